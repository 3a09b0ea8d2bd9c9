# What the base station last heard from one robot, itself or through teammates.
string name
bool held
bool out              # it has failed, is taken out, or is planned without for its silence
float32 age           # seconds since its last word; infinite if there never was one
float32 expected_in   # as in Absence; infinite while it is in touch
string cause          # as in Status
float64[3] pose       # x, y and yaw, the last that it knew; NaN if it never did
float32 error         # metres within which it surely was there; infinite if it has lost its position
float32 speed
uint8 mode            # the order that it had, as in Orders
uint8 stop            # as in Status
int32 revision        # this and the rest as in Progress
int32 step
uint8 phase
string waiting_for
