# The whole plan, as every robot holds it. Positions are in the grid's metres.
Situation situation        # its revision, its cause and the mission
float64[2] map_origin      # of the `map` frame: the terrain's south-west corner
RobotState[] starts
Leg[] legs
Goal[] goals
Raster obstacles           # no robot may leave this raster
Raster visibility
Raster[<=1] speed_limits   # m/s; absent where the mission has no slow zones
Raster[<=1] landmarks      # those of the obstacles that a sensor can see
Raster[<=1] slopes         # two values a cell: percent of rise to the east and north; 0 if gentle
Coverage[<=1] radio        # absent where the mission says nothing of its radio
