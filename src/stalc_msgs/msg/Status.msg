# From each robot to everyone, several times a second.
uint8 NONE=0
uint8 NO_ORDERS=1
uint8 PAUSED=2
uint8 HELD=3
uint8 EMERGENCY_STOP=4
uint8 TEAMMATE_EMERGENCY_STOP=5
uint8 STALE_ODOMETRY=6
uint8 STALE_COSTMAP=7
uint8 POOR_FIX=8
uint8 TILT=9
uint8 CLOCK_JUMP=10
uint8 AWAITING_OPERATOR=11
uint8 TAKEN_OVER=12
uint8 OUT_OF_BOUNDS=13
uint8 CONTACT_AHEAD=14
uint8 LINK_LOST=15
uint8 CANCELLED=16

builtin_interfaces/Time stamp
RobotState state
builtin_interfaces/Time state_stamp        # when `state` was measured
builtin_interfaces/Time trajectory_stamp   # of the first pose of `trajectory`
float32 trajectory_interval                # seconds between its poses
float32[] trajectory                       # x, y, yaw, ... with x and y relative to `state`
Progress progress
uint8 stop                                 # why it stands: one of the constants above
uint32 mission                             # fingerprint of the mission that `progress` is of
uint8 mode                                 # the last one that it was given, as in Orders
float64[<=3] odom                          # the origin of its odometry; empty if not known
