"""Showing a team that drives, rehearsed or real."""
