"""A mission's world for other simulators: SDF for Gazebo, and USD for Isaac Sim."""
