string name
float64[3] pose     # x and y in the grid's metres, and radians counter-clockwise from its east
float64 speed       # m/s
float64 turn_rate   # rad/s
