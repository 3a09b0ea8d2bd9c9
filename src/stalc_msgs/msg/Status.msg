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
uint8 SAFETY_STOP=17
uint8 STALE_IMU=18
uint8 STUCK=19
uint8 POOR_RESPONSE=20
uint8 PERSON_NEAR=21

builtin_interfaces/Time stamp
RobotState state                           # its pose is NaN while the robot does not know it
builtin_interfaces/Time state_stamp        # when `state` was measured
builtin_interfaces/Time trajectory_stamp   # of the first pose of `trajectory`
float32 trajectory_interval                # seconds between its poses
float32[] trajectory                       # x, y, yaw, ... with x and y relative to `state`
Progress progress
uint8 stop                                 # why it stands: one of the constants above
uint32 mission                             # fingerprint of the mission that `progress` is of
uint8 mode                                 # the last one that it was given, as in Orders
float64[<=3] odom                          # the origin of its odometry; empty if not known
float32[4] uncertainty                     # standard deviations in metres: on the map, and without
                                           # the datum's doubt; then x and y of its fixes off the map
string cause                               # for a stop that is a fault: what is wrong, in words
uint32 day                                 # that of the situation of its plan
bool linked true                           # it hears the base station, itself or through teammates
