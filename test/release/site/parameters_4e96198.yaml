# Every parameter that the release 4e96198 added but `memory`, which is a path.
/**/intent_monitor:
  ros__parameters:
    autostart: true
    agents: [robot, cart]
    robot: {topic: pose, kind: robot, radius: 0.3, braking: 1.5, reaction: 0.1, plan: plan}
    cart:
      frame: cart_link
      namespace: cart
      footprint: "[[0.4, 0.3], [0.4, -0.3], [-0.4, -0.3], [-0.4, 0.3]]"
    trackers: [people]
    people: {topic: detections, namespace: camera, kind: person, level: L1, timeout: 60.0}
    signals: [shift]
    shift: {topic: plc/shift, timeout: 5.0}
    speed_mask_max_speed: 0.6
    area: [0.0, 0.0, 12.0, 8.0]
    shared_namespace: site
    top_speed: 1.8
    memory_save_period: 0.0
    origin_yaw: ignore
    keepout_extent: footprint
    pose_timeout: 50.0
/**/supervisor:
  ros__parameters:
    agent: robot
    monitor: intent_monitor
    timeout: 0.6
    slow_for: [obstacle_collision, restricted_entry, agent_collision, rule_violation]
