# Where a simulator's robots really are.
builtin_interfaces/Time stamp
RobotState[] robots
