"""The base station: it plans a mission, and supervises the team that drives it."""
