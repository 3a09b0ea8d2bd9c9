# From any machine to all that hear it, while it misses someone or can help one that does.
builtin_interfaces/Time stamp
string sender       # a robot's name; empty for the base station, also in `missed`
string[] missed     # those that it does not hear itself
float64[] known     # for each, the stamp of its last word from them in seconds; -1 if none
Orders[<=1] orders  # passed on, as the statuses are
Status[] statuses
float32[] ages      # seconds since each of those left its author, the orders first
