# From a robot's controller to its local costmap, so that the radio carries each status only once.
builtin_interfaces/Time stamp
float64[3] odom          # the origin of its odometry on the grid: x, y and yaw
RobotState[] teammates   # on the grid
float32[] margins        # for each, the metres within which it surely is there
