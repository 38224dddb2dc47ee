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
      # radius: 0.2   # m; the default is agent_radius
      # timeout: 1.0  # s; the default is pose_timeout

    map_frame: map        # of the scene file, until a map message names one
    pose_timeout: 1.0     # s without a pose, after which ~/stop is set
    transform_timeout: 3.0  # s by which a transform may be out of date
    heartbeat_rate: 10.0  # Hz: the least rate of ~/stop and ~/alerts
    display_rate: 4.0     # Hz of ~/predicted_occupancy and ~/markers

    # scene: /path/to/scene.yaml  # the launch argument `scene` overrides it

    # The scene's settings, at their defaults. One that is set here overrides the scene file.
    # model: inertial            # or grid, the paper's
    # cell_size: 0.2             # m
    # unknown: obstacle          # or free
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
    # forget_after: 30.0         # s
