"""The name under which the controller node warms the local planner up."""

from stalc.robot.navigation.local_planner import warm_up

__all__ = ["warm_up"]
