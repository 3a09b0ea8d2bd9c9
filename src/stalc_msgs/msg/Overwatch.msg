# Robots at `node` can watch those on `edge`.
string node
string[2] edge    # source and target
float64 benefit
float64 share     # of the edge's exposure that the best post sees
float64[] posts   # x, y, x, y, ... of the places to watch from, the best first
int32 full_robots
float64 extra_reward
