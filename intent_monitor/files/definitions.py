"""The field lists of the standard messages that PyPI has no packages for."""

STANDARD = {
    "tf2_msgs": {"TFMessage": "geometry_msgs/TransformStamped[] transforms\n"},
    "map_msgs": {
        "OccupancyGridUpdate": "std_msgs/Header header\nint32 x\nint32 y\n"
        "uint32 width\nuint32 height\nint8[] data\n"
    },
}
