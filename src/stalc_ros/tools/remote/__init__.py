"""`stalc team`: the operator's services and the mission's status, from a plain shell."""
