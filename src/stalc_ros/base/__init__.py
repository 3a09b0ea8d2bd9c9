"""The parts of the base station's nodes."""
