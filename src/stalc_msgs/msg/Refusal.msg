# A situation for which no plan can be made.
Situation situation
bool bad_input   # the mission or a change is at fault, rather than the terrain
string reason
