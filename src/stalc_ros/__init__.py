"""The ROS 2 nodes. They only adapt: every decision is made in `stalc`."""
