# A part of one robot's route.
string robot
float64 begins   # metres along the route
float64 ends
float64 since    # seconds of the timetable
float64 until    # infinite if the robot stays there
