"""The parts of a robot's nodes."""
