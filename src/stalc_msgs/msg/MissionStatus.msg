# The mission as the base station sees it.
uint8 NONE=0
uint8 BLOCKED=1
uint8 NO_PROGRESS=2
uint8 ROBOT_LOST=3
uint8 NO_PLAN=4
uint8 ABORTED=5
uint8 TIMED_OUT=6
uint8 CONTACT=7
uint8 NOT_ARRIVED=8

builtin_interfaces/Time stamp
uint8 mode           # as in Orders
int32 revision       # being driven; -1 before the first
int32 proposal       # the revision that waits for approval; -1 if none
float32 progress     # 0 to 1
float32 time_to_go   # seconds
bool done
uint8 failure        # one of the constants above
string notice        # why the team is not simply driving, or how the mission ended
bool presumed        # the team is out of reach, and only taken to have arrived
uint32 day           # as in Situation
uint32 mission       # fingerprint of the mission
int32 sortie         # from 1; `done` and `failure` are about this one
string[] team        # the robots that can drive
Absence[] absent     # those of them that are out of touch
bool paused          # by the operator or an e-stop, until `resume`
bool real            # the base station takes the robots to be real ones
RobotOverview[] robots   # all of them, those that are out included
