"""A mission placed on its terrain: every position checked, and in the grid's metres."""
