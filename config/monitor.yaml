# Parameters of the intent_monitor node. The wildcard makes them apply in any namespace.
/**/intent_monitor:
  ros__parameters:
    # The agents to watch, and where the poses of each come from.
    agents: [robot]
    robot:
      # PoseStamped, PoseWithCovarianceStamped or Odometry, in any frame that TF can resolve.
      topic: pose
      # Or follow a TF frame. Choose this on a Nav2 robot: amcl_pose is silent at rest.
      # frame: base_link
      # kind: robot    # or person; if unset, all its hazards count
      # radius: 0.2    # m; the default is agent_radius
      # footprint: "[[0.4, 0.3], [0.4, -0.3], [-0.4, -0.3], [-0.4, 0.3]]"  # in place of the radius
      # braking: 1.0   # m/s^2 after a stop
      # reaction: 0.2  # s from a stop until it brakes
      # acceleration: 2.5     # m/s^2 at most
      # angular_braking: 3.2  # rad/s^2
      # latch: false   # whether it stays stopped after it has struck someone
      # plan: plan     # the nav_msgs/Path that it follows
      # timeout: 1.0   # s; the default is pose_timeout

    # Trackers, each with many agents on one topic. With trackers only, set agents: [""].
    # trackers: [people]
    # people: {topic: camera/detections, kind: person}

    # Each signal of the scene is read from the topic of its name, unless it is given another.
    # press_running: {topic: plc/press}

    map_frame: map          # of the scene file, until a map message names one
    pose_timeout: 1.0       # s without a pose, after which ~/stop is set
    transform_timeout: 3.0  # s by which a transform may be out of date
    heartbeat_rate: 10.0    # Hz: the least rate of ~/stop and ~/alerts
    display_rate: 4.0       # Hz of the predicted occupancy, paths and costmaps, and of ~/markers

    # scene: /path/to/scene.yaml  # the launch argument `scene` overrides it
    # memory: /path/to/site.npz   # go on learning, and save to this file
    # memory_save_period: 60.0    # s; 0 never writes it
    # event_log: /path/to/events.jsonl  # a line for each change of an alert
    # latch_file: /path/to/state.json  # what outlasts a restart; the default is under ROS_HOME
    # event_log_size: 16.0              # MiB at which it is rotated

    # area: [0.0, 0.0, 50.0, 30.0]  # this node's share of a site that several watch
    # top_speed: 2.0                # m/s; sizes the area's margin

    # The scene's settings, at their defaults. One that is set here overrides the scene file.
    # model: inertial            # or grid, the paper's
    # cell_size: 0.2             # m
    # unknown: obstacle          # or free
    # origin_yaw: use            # or ignore, as Nav2 does
    # keepout_extent: centre     # or footprint: what must stay out of a keepout mask
    # agent_radius: 0.2          # m
    # horizon: 3.0               # s
    # beta: 1.0                  # how strictly agents follow cheapest paths
    # epsilon: 0.3               # how readily they change intent
    # rollout: hold              # or redraw; for the grid model
    # particles: 256             # paths behind each risk
    # warning_probability: 0.5   # risk at which an alert is raised
    # critical_probability: 0.7  # risk at which it is critical, if also
    # critical_time: 1.5         # s or less remain
    # alert_hold: 0.5            # s that an alert outlasts its cause
    # jump_speed: 3.0            # m/s off the track that make a localisation jump
    # linger: 10.0               # s
    # forget_after: 30.0         # s
