"""From sensors to the local costmap."""
