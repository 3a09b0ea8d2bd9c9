# One direction of a least-exposed path between two nodes.
string source
string target
float64[] path     # x, y, x, y, ...
float64 exposure   # metres, each weighted by the chance of being seen there
float64 weight
int32 min_robots
float64 shortfall_cost
float64 teaming_reward
