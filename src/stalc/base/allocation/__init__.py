"""From a plan on the graph to paths, posts, parking places and the order of moves."""
