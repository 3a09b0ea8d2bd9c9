# Isaac Sim's stock graphs: plain Twist, one global /tf with a prefix on each frame, and /clock.
/**:
  ros__parameters:
    use_sim_time: true
    command_topic: cmd_vel
    stamped_commands: false
    odometry_topic: odom
    emergency_stop_topic: ""
    safety_stop_topic: ""
    takeover_topics: [""]
    imu_topic: ""            # its odometry is the true pose, roll and pitch included
    distance_error: 0.0
    heading_drift: 0.0
    gps_topic: gps/fix
    tf_topic: /tf
    map_frame: map
    odom_frame: "{robot}/odom"
    base_frame: "{robot}/base_link"
    color_topic: rgb
    depth_topic: depth
    camera_info_topic: camera_info
