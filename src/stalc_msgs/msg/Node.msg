# A place to hide, or a start or goal in the open.
string name
float64[2] position
int32 region        # its label in Graph.regions; 0 in the open
float64 wait_cost   # for each robot and step
bool via            # the mission tells robots to pass here
