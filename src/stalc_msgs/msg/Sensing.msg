# From a robot's local costmap to its controller: how the costmaps come about.
bool by_sensors   # they show what is really there, and are not cut from the mission's map
string trouble    # what is wrong with a sensor; empty if nothing is
