"""The travel-cost map and the one grid search, for the graph, the base station and robots alike."""
