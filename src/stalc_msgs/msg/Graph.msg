# The dynamic topological graph. Positions are in the grid's metres.
Situation situation
Node[] nodes
Edge[] edges
Overwatch[] overwatch
string[] robots
string[] starts     # the node of each of `robots`
string[] goals      # the node of each goal
Raster regions      # labels of the cover regions; 0 outside them
Raster visibility   # chance of being seen, 0 to 1
Raster travel       # cost of a metre; infinite where a robot does not fit
Raster[<=1] slopes  # two values a cell: percent of rise to the east and north; 0 if gentle
Node[] relays       # nodes at which a robot is to relay, each with the position of its post
