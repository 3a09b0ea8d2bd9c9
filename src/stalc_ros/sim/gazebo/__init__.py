"""Running Gazebo, and showing its robots to the other nodes as real ones."""
