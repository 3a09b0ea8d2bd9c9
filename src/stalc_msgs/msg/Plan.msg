Situation situation   # that it answers
string status         # "optimal" only when proven, else "feasible"
float64 cost
float64 bound
string solver
float64 seconds
Route[] routes
