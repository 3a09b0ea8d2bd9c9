"""The mission file: one model for each of its sections, and the reader."""
