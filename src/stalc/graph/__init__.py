"""Cover regions, the paths between them, and who can watch whom."""
