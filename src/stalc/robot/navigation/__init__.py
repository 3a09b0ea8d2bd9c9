"""Which path the robot follows, and how far it may go.

`navigator` tells one cycle, and `state_machine` says which of the `behaviours` the robot is in.
A length in "Warthog metres" is multiplied by the vehicle's `scale`.
"""
