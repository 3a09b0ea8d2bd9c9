"""One node a file. Each has a `main`, and is an executable of the ROS package `stalc`."""
