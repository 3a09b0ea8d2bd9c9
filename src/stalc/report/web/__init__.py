"""What the replay and the console share: the map, and what is drawn on it."""
