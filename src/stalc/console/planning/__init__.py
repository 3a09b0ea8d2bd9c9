"""Editing a mission, and showing what follows from it."""
