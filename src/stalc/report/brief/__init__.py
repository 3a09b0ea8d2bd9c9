"""`brief.html`: the plan on paper, for those who are to drive it."""
