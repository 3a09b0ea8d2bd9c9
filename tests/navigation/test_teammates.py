"""A silent or vague teammate is one obstacle to the planners and to the controller."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.affinity import rotate

from stalc.core.geometry import Pose
from stalc.core.polyline import Polyline
from stalc.core.raster import Grid, Raster
from stalc.pathfinding.paths import occupied, path_between
from stalc.protocol.messages import Mode, Orders, Progress, Status
from stalc.protocol.state import State, Trajectory, Uncertainty
from stalc.robot.navigation.path_tracker import PathTracker
from stalc.robot.navigation.teammates import TeamState
from stalc.simulation.ideal import IdealSensor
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
        team.allow_for(30.0, Uncertainty(), position, None)
        (avoided,) = team.to_avoid(position, mate.priority, 20.0)
        x, y = np.array([vehicle.length, vehicle.width]) / 2 + avoided.uncertainty
        grown = rotate(shapely.box(-x, -y, x, y), pose.yaw, use_radians=True)
        nearest = team.keep_away(mate)
        assert avoided.uncertainty > 0
        assert nearest <= away + 1e-9
        assert grown.distance(shapely.Point(nearest * way)) > vehicle.footprint.radius
    team.allow_for(30.0, Uncertainty(), (away + 1, 0), None)
    assert team.keep_away(mate) == pytest.approx(nearest), "it grows after a robot that leaves"


@settings(max_examples=200)
@given(st.floats(2.5, 4.5), st.floats(0, math.tau), st.floats(0, 0.5), st.floats(0, 0.5))
def test_a_way_out_from_beside_a_teammate_is_one_that_the_robot_will_drive(
    away, angle, east, north
):
    mate = np.array([15 + east, 15 + north])
    way = np.array([math.cos(angle), math.sin(angle)])
    start, field = (
        tuple(mate + away * way),
        Raster(Grid(0, 30, 0.5, 60, 60), np.ones((60, 60), "f4")),
    )
    path = path_between(
        occupied(field, [(tuple(mate), away + 0.1)], [start]), start, tuple(mate - 9 * way)
    )
    tracker = PathTracker(Polyline(Polyline(path).densified()))
    assert tracker.clear_until(tracker.path.length, mate[None], away, 0.5) == tracker.path.length


def test_teammates_are_taken_to_be_where_they_are_seen_and_a_far_rock_is_none_of_them():
    rock = {"position": [14, 24], "radius": 0.7}
    scenario, briefing = brief(
        (60, 30), {"A": (10, 15), "B": (50, 15)}, ["AB"] * 3, unmapped=[rock]
    )
    real = {"bravo": Pose(15.0, 15.0, 0.4), "charlie": Pose(9.0, 10.0)}
    said = {"bravo": Pose(14.0, 17.0), "charlie": Pose(11.0, 9.0)}
    vague, team = Uncertainty(1.0, 1.0), TeamState("alpha", briefing)
    statuses = {
        name: Status(
            name,
            0,
            State(0, pose),
            Trajectory(0, 1, np.array([pose])),
            Progress(),
            uncertainty=vague,
        )
        for name, pose in said.items()
    }
    team.update(0.0, statuses, Orders(0.0, 0, Mode.GO))
    team.allow_for(0.0, vague, (10, 15), None)
    assert team.keep_away(team.mates["bravo"]) > 2.2 + 2.5 * math.sqrt(2)
    team.allow_for(
        0.0, vague, (10, 15), IdealSensor(scenario).costmap(0, Pose(10, 15), real.values())
    )
    for mate in team:
        assert math.dist(mate.position, real[mate.name].position) < 0.7
