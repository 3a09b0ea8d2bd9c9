float64[2] position
int32 robots    # how many must park there
float64[] via   # x, y, x, y, ... of places to pass first
string name
string[] names          # which robots those are; empty for any
float64 stated_radius   # metres; 0 if it follows from the number of robots
float64 wait            # seconds for which the team stays
