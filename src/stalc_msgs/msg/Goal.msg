float64[2] position
int32 robots    # how many must park there
float64[] via   # x, y, x, y, ... of places to pass first
string name
