"""The MILP that decides who moves, who travels together and who keeps watch."""
