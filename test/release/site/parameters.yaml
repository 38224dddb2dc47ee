# Every parameter of version 0.1.0 but `scene`, which is a path.
/**/intent_monitor:
  ros__parameters:
    autostart: true
    agents: [robot, cart]
    robot: {topic: pose, radius: 0.3, timeout: 60.0}
    cart: {frame: cart_link}
    map_frame: map
    pose_timeout: 50.0
    transform_timeout: 4.0
    heartbeat_rate: 20.0
    display_rate: 5.0
    model: inertial
    cell_size: 0.25
    unknown: free
    agent_radius: 0.22
    horizon: 2.5
    beta: 1.1
    epsilon: 0.25
    rollout: redraw
    particles: 64
    warning_probability: 0.45
    critical_probability: 0.75
    critical_time: 1.4
    alert_hold: 0.4
    jump_speed: 3.5
    forget_after: 40.0
