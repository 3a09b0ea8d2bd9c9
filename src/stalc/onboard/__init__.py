"""Everything that runs on one robot, joined up: where it is, when it stops, what it drives."""
