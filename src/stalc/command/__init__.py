"""The base station: running a mission, and planning it again when things change."""
