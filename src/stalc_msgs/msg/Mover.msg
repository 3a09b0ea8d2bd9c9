# Something that has been seen to move and is no teammate, in the robot's odometry frame.
builtin_interfaces/Time stamp   # when it was last seen
float64[2] position
float64[2] velocity             # m/s; zero while it stands
float64 radius
