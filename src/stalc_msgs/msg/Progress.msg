# How far a robot is with its part of a plan.
uint8 WAITING=0
uint8 DRIVING=1
uint8 WATCHING=2
uint8 GIVING_WAY=3
uint8 DONE=4
uint8 STUCK=5

int32 revision       # -1 without a plan
int32 step           # of the leg that it is on
float64 along        # metres along that leg
float64 remaining    # metres to the end of its last leg
uint8 phase          # one of the constants above
uint8 failure        # one of the failures of MissionStatus
float64[] blockage   # when blocked: x, y, x, y, ... of what is in its way
string waiting_for   # the teammate that keeps it standing, if one does
float64[2] claim_start
float32[] claim      # off its route: x, y, x, y, ... of its next path, from `claim_start`
