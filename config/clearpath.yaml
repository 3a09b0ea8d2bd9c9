# A stock Clearpath Warthog (W200) on ROS 2 Jazzy. Its limits are the mission's `vehicle` defaults.
/**:
  ros__parameters:
    command_topic: cmd_vel
    stamped_commands: true   # false for a base on Humble
    odometry_topic: platform/odom/filtered
    emergency_stop_topic: platform/emergency_stop
    safety_stop_topic: platform/safety_stop
    takeover_topics: [joy_teleop/cmd_vel, rc_teleop/cmd_vel, twist_marker_server/cmd_vel]
    imu_topic: sensors/imu_0/data
    gps_topic: sensors/gps_0/fix
    tf_topic: tf
    map_frame: map
    odom_frame: odom
    base_frame: base_link
    color_topic: color/image
    depth_topic: depth/image
    camera_info_topic: depth/camera_info
