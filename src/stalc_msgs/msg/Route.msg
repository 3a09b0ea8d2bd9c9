# A robot's edge in each step of a plan. Equal ends mean waiting at that node.
string robot
string[] sources
string[] targets
