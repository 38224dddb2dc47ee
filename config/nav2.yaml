# Parameters for nav2.launch.py. config/monitor.yaml lists the monitor's other ones.
/**/intent_monitor:
  ros__parameters:
    origin_yaw: ignore  # as Nav2 does
    agents: [robot]
    robot:
      kind: robot
      frame: base_link  # the costmaps' robot_base_frame
      plan: plan        # the planner's path, taken as one more hypothesis
      radius: 0.22      # m: the costmaps' robot_radius. Or else their footprint:
      # footprint: "[[0.85, 0.3], [0.85, -0.3], [-0.85, -0.3], [-0.85, 0.3]]"
      braking: 1.0      # m/s² that the base is sure to reach after a zero command
      reaction: 0.2     # s from a command until the base acts on it
      acceleration: 2.5     # m/s² at most: the velocity smoother's max_accel
      angular_braking: 3.2  # rad/s² at least: its max_decel
      latch: true       # after striking someone, it stands until ~/robot/acknowledge is called

    # trackers: [people]
    # people: {topic: detections}

/**/supervisor:
  ros__parameters:
    agent: robot
    timeout: 0.5  # s of silence from the monitor, after which the robot is halted
