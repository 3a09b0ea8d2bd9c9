"""A compiled search over the team's positions, which tells the MILP where the optimum lies."""
