"""Which path the robot follows, and how far it may go."""
