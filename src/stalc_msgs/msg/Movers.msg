# From a robot's local costmap to its controller, before each costmap.
Mover[] movers
