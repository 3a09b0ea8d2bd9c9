# A robot's own settings. Copy this, and pass it as params:=FILE or --params FILE.
/**/local_costmap:
  ros__parameters:
    cameras: [sensors/camera_0]
    terrainnet: false
    # TerrainNet needs depth that is registered to colour. On a RealSense, with align_depth.enable:
    # depth_topic: aligned_depth_to_color/image
    # camera_info_topic: aligned_depth_to_color/camera_info
    # On a Luxonis OAK-D, with or without TerrainNet:
    # depth_topic: stereo/image
    # camera_info_topic: stereo/camera_info
    point_clouds: [sensors/lidar3d_0/points]
    grid: ""                          # such as local_costmap/costmap, from Nav2

/**/controller:
  ros__parameters:
    status_rate: 7.5
    # map_datum: [35.4080, -99.0307]  # with `localization: map` and robot_localization's datum

# On a radio without multicast, every machine lists the whole team:
# /**/link:
#   ros__parameters:
#     peers: [192.168.131.100, 192.168.131.11, 192.168.131.12]
