# What the base station remembers of a robot, for a robot that has restarted.
string name
float64[3] odom       # the origin of its odometry: x, y and yaw
Progress progress
float64 released_at   # as Orders.resumed_at, for this robot alone
float32 error         # the standard deviation of its position, in metres
