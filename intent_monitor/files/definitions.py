"""The field lists of the messages that PyPI has no packages for."""

STANDARD = {
    "tf2_msgs": {"TFMessage": "geometry_msgs/TransformStamped[] transforms\n"},
    "map_msgs": {
        "OccupancyGridUpdate": "std_msgs/Header header\nint32 x\nint32 y\n"
        "uint32 width\nuint32 height\nint8[] data\n"
    },
}


def _fields(*fields: str) -> str:
    return "".join(f"{field}\n" for field in fields)


_HEADER = "std_msgs/Header header"

FILTERS = {
    "nav2_msgs": {
        "CostmapFilterInfo": _fields(
            _HEADER, "uint8 type", "string filter_mask_topic", "float32 base", "float32 multiplier"
        )
    }
}

TRACKERS = {
    "vision_msgs": {
        "Detection3DArray": _fields(_HEADER, "Detection3D[] detections"),
        "Detection3D": _fields(
            _HEADER, "ObjectHypothesisWithPose[] results", "BoundingBox3D bbox", "string id"
        ),
        "ObjectHypothesisWithPose": _fields(
            "ObjectHypothesis hypothesis", "geometry_msgs/PoseWithCovariance pose"
        ),
        "ObjectHypothesis": _fields("string class_id", "float64 score"),
        "BoundingBox3D": _fields("geometry_msgs/Pose center", "geometry_msgs/Vector3 size"),
    },
    "people_msgs": {
        "People": _fields(_HEADER, "Person[] people"),
        "Person": _fields(
            "string name",
            "geometry_msgs/Point position",
            "geometry_msgs/Point velocity",
            "float64 reliability",
            "string[] tagnames",
            "string[] tags",
        ),
    },
    "zed_msgs": {
        "ObjectsStamped": _fields(_HEADER, "Object[] objects"),
        "Object": _fields(
            "string label",
            "int16 label_id",
            "string sublabel",
            "float32 confidence",
            "float32[3] position",
            "float32[6] position_covariance",
            "float32[3] velocity",
            "bool tracking_available",
            "int8 tracking_state",
            "int8 action_state",
            "BoundingBox2Di bounding_box_2d",
            "BoundingBox3D bounding_box_3d",
            "float32[3] dimensions_3d",
            "bool skeleton_available",
            "int8 body_format",
            "BoundingBox2Df head_bounding_box_2d",
            "BoundingBox3D head_bounding_box_3d",
            "float32[3] head_position",
            "Skeleton2D skeleton_2d",
            "Skeleton3D skeleton_3d",
        ),
        "BoundingBox2Df": _fields("Keypoint2Df[4] corners"),
        "BoundingBox2Di": _fields("Keypoint2Di[4] corners"),
        "BoundingBox3D": _fields("Keypoint3D[8] corners"),
        "Keypoint2Df": _fields("float32[2] kp"),
        "Keypoint2Di": _fields("uint32[2] kp"),
        "Keypoint3D": _fields("float32[3] kp"),
        "Skeleton2D": _fields("Keypoint2Df[70] keypoints"),
        "Skeleton3D": _fields("Keypoint3D[70] keypoints"),
    },
    "autoware_perception_msgs": {
        "TrackedObjects": _fields(_HEADER, "TrackedObject[] objects"),
        "TrackedObject": _fields(
            "unique_identifier_msgs/UUID object_id",
            "float32 existence_probability",
            "ObjectClassification[] classification",
            "TrackedObjectKinematics kinematics",
            "Shape shape",
        ),
        "ObjectClassification": _fields("uint8 label", "float32 probability"),
        "TrackedObjectKinematics": _fields(
            "geometry_msgs/PoseWithCovariance pose_with_covariance",
            "geometry_msgs/TwistWithCovariance twist_with_covariance",
            "geometry_msgs/AccelWithCovariance acceleration_with_covariance",
            "uint8 orientation_availability",
            "bool is_stationary",
        ),
        "Shape": _fields(
            "uint8 type", "geometry_msgs/Polygon footprint", "geometry_msgs/Vector3 dimensions"
        ),
    },
    "rmf_fleet_msgs": {
        "FleetState": _fields("string name", "RobotState[] robots"),
        "RobotState": _fields(
            "string name",
            "string model",
            "string task_id",
            "uint64 seq",
            "RobotMode mode",
            "float32 battery_percent",
            "Location location",
            "Location[] path",
        ),
        "RobotMode": _fields("uint32 mode", "uint64 mode_request_id", "string performing_action"),
        "Location": _fields(
            "builtin_interfaces/Time t",
            "float32 x",
            "float32 y",
            "float32 yaw",
            "bool obey_approach_speed_limit",
            "float32 approach_speed_limit",
            "string level_name",
            "uint64 index",
        ),
    },
}
"""For bags that carry no definitions. A bag's own come first, since versions differ."""

OLDER_RMF = TRACKERS["rmf_fleet_msgs"] | {
    "RobotMode": _fields("uint32 mode", "uint64 mode_request_id")
}
"""As Humble and Jazzy have it."""
