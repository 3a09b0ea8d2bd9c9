# What a plan is made for: the mission, and all that has happened since it was written.
int32 revision        # 0 for the mission as written
string cause
string mission        # the mission file as JSON
uint32 mission_id     # fingerprint of that, and of what its files hold
string[] changes      # each as JSON, oldest first
RobotState[] poses    # where each robot was last known to be
float64[] blockages   # x, y, x, y, ... of unmapped obstacles that robots could not get round
string[] silent       # robots presumed lost until they are heard again
float64[] passed      # x, y, x, y, ... of the via points that the team has been through
int32 reached         # how many orders of the goals lie behind the team
string[] excused      # robots without which the operator lets the goals be met
int32 sortie 1        # goes up when a team that has a result gets new goals
uint32 day            # tells one start-up of a team from another
