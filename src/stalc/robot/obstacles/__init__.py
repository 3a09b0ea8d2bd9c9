"""Obstacles and teammates as the oriented boxes that the body must keep clear of."""
