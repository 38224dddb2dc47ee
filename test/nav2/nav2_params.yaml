# Nav2 with its stock command chain. NS stands for the robot's namespace, and DATA for the maps.
# Timeouts are long and rates low, so that a small or busy computer keeps up.
map_server:
  ros__parameters: {yaml_filename: DATA/depot.yaml}
mask_server:
  ros__parameters: {yaml_filename: DATA/depot_keepout.yaml, topic_name: keepout_filter_mask}
costmap_filter_info_server:
  ros__parameters: {type: 0, filter_info_topic: NS/filter_info, mask_topic: NS/keepout_filter_mask}

lifecycle_manager:
  ros__parameters:
    autostart: true
    bond_timeout: 0.0
    node_names: [map_server, mask_server, costmap_filter_info_server, controller_server,
                 planner_server, velocity_smoother, collision_monitor]

planner_server:
  ros__parameters:
    expected_planner_frequency: 0.5
    costmap_update_timeout: 5.0
    planner_plugins: [GridBased]
    GridBased: {plugin: "nav2_navfn_planner::NavfnPlanner"}

controller_server:
  ros__parameters:
    controller_frequency: 10.0
    costmap_update_timeout: 2.0
    failure_tolerance: 0.3
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5
      transform_tolerance: 0.5

local_costmap:
  local_costmap:
    ros__parameters:
      update_frequency: 3.0
      publish_frequency: 0.0
      transform_tolerance: 1.0
      global_frame: odom
      rolling_window: true
      width: 3
      height: 3
      resolution: 0.05
      robot_radius: 0.22
      plugins: [static_layer, obstacle_layer, inflation_layer]
      static_layer: &walls {plugin: "nav2_costmap_2d::StaticLayer", map_topic: NS/map}
      obstacle_layer: &walkers
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan: {topic: NS/walker_scan, data_type: LaserScan, max_obstacle_height: 2.0, clearing: true,
               inf_is_valid: true, obstacle_max_range: 6.0, raytrace_max_range: 7.0}
      inflation_layer: &inflation
        {plugin: "nav2_costmap_2d::InflationLayer", cost_scaling_factor: 3.0, inflation_radius: 0.7}

global_costmap:
  global_costmap:
    ros__parameters:
      update_frequency: 1.0
      publish_frequency: 0.0
      transform_tolerance: 1.0
      robot_radius: 0.22
      resolution: 0.05
      track_unknown_space: true
      plugins: [static_layer, obstacle_layer, inflation_layer]
      static_layer: *walls
      obstacle_layer: *walkers
      inflation_layer: *inflation
      filters: [keepout_filter]
      keepout_filter: {plugin: "nav2_costmap_2d::KeepoutFilter", filter_info_topic: NS/filter_info}

velocity_smoother:
  ros__parameters: {smoothing_frequency: 20.0, max_velocity: [1.5, 0.0, 2.0]}

collision_monitor:
  ros__parameters:
    base_frame_id: base_link
    cmd_vel_in_topic: cmd_vel_smoothed
    cmd_vel_out_topic: cmd_vel
    transform_tolerance: 0.5
    source_timeout: 3.0
    base_shift_correction: true
    stop_pub_timeout: 2.0
    polygons: [FootprintApproach]
    FootprintApproach: {type: polygon, action_type: approach, time_before_collision: 1.2,
                        footprint_topic: NS/local_costmap/published_footprint, min_points: 6}
    observation_sources: [scan]
    scan: {type: scan, topic: scan}

docking_server:
  ros__parameters:
    dock_plugins: [simple]
    simple: {plugin: "opennav_docking::SimpleChargingDock", use_battery_status: false}
    max_retries: 0
    controller: {use_collision_detection: false, transform_tolerance: 1.0}
