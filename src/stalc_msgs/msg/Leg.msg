# What one robot does in one step of the plan.
string robot
int32 step
string source
string target               # the same as `source` for a robot that waits or watches
float64[] path              # x, y, x, y, ... from where the previous leg ended
string[] coalition          # those on the same edge in this step, the leader first
string[] watchers           # those that the plan counts on to watch this crossing
float64 planned_overwatch   # share of the crossing's exposure that they should see
int32[] turns               # for each move of the leg, its place in the team's order of moves
float64[] breaks            # metres along the path at which each move but the first begins
