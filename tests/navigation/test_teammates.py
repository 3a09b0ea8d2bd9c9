"""A silent teammate is one obstacle to the planners and to the controller."""

import math

import numpy as np
import pytest
import shapely
from shapely.affinity import rotate

from stalc.core.geometry import Pose
from stalc.protocol.messages import Mode, Orders, Progress, Status
from stalc.protocol.state import State, Trajectory
from stalc.robot.navigation.teammates import TeamState
from tests.navigation.rig import brief


@pytest.mark.parametrize("away", [2.5, 3.5, 4.5, 9.0])
def test_no_path_is_planned_where_the_controller_would_touch_a_silent_teammate(away):
    _, briefing = brief((60, 30), {"A": (10, 15), "B": (50, 15)}, ["AB", "AB"])
    vehicle, pose = briefing.settings.vehicle, Pose(0.0, 0.0, 0.3)
    last = Status(
        "bravo", 0.0, State(0.0, pose), Trajectory(0.0, 1.0, np.array([pose])), Progress()
    )
    team = TeamState("alpha", briefing)
    team.update(30.0, {"bravo": last}, Orders(30.0, 0, Mode.GO))
    (mate,) = team
    for angle in np.linspace(0, math.tau, 72):
        way = np.array([math.cos(angle), math.sin(angle)])
        position = tuple(away * way)
        (avoided,) = team.to_avoid(position, mate.priority, 20.0)
        x, y = np.array([vehicle.length, vehicle.width]) / 2 + avoided.uncertainty
        grown = rotate(shapely.box(-x, -y, x, y), pose.yaw, use_radians=True)
        nearest = team.keep_away(mate, position)
        assert avoided.uncertainty > 0
        assert nearest <= away + 1e-9
        assert grown.distance(shapely.Point(nearest * way)) > vehicle.footprint.radius
