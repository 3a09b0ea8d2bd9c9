"""A made-up drive that takes a new controller through all its kernels and plug-ins."""

from collections.abc import Iterator

import numpy as np

from stalc.core.geometry import Pose
from stalc.core.raster import Grid, Raster
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State, Trajectory
from stalc.robot.motion import Reference, Teammate
from stalc.robot.perception.costmap import LETHAL, OBSTACLE, UNKNOWN, Costmap

VISIBILITY = Raster(Grid(-20.0, 20.0, 20.0, 2, 2), np.array([[0.0, 1.0], [0.5, 0.0]]))


def cycles(vehicle: VehicleSettings) -> Iterator[tuple[State, Reference, Costmap, list[Teammate]]]:
    """Setting off towards a rock, over rough and unseen ground; then a goal close behind."""
    size = 2 * (vehicle.footprint.radius + vehicle.margin)
    costs = np.zeros((41, 41), np.uint8)
    costs[22:], costs[:17], costs[20, 26] = LETHAL // 2, UNKNOWN, OBSTACLE
    costmap = Costmap(0.0, Pose(-20.5 * size / 4, -20.5 * size / 4), size / 4, costs)
    poses = np.array([(-size, 2 * size, 0.0), (size, 2 * size, 0.0)])
    teammates = [Teammate(Trajectory(0.0, 2.0, poses), has_right_of_way=True)]
    for now, speed, goal in ((0.0, 0.0, 4 * size), (0.1, 0.1, -size / 2)):
        reference = Reference(np.array([(0.0, 0.0), (goal, 0.0)]), vehicle.max_speed, 0.0)
        yield State(now, Pose(0.0, 0.0), speed), reference, costmap, teammates
