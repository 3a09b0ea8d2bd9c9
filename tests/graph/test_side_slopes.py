"""Routes, parking places and the controller against roll that is worked out from the heights."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stalc.base.pipeline import plan_mission
from stalc.core.errors import NoPlanError
from stalc.core.polyline import Polyline
from stalc.simulation.run import simulate
from tests.scenes import alone, flat_terrain, scene

LIMIT, TOLERANCE = 15.0, 1.0


def land(height, boxes=(), size=(80, 60)):
    level = flat_terrain(*size, boxes, cell=1)
    ground = height(*np.moveaxis(level.grid.centres(*np.indices(level.grid.shape)), -1, 0))
    return replace(level, ground=ground.astype("f4"), surface=(level.surface + ground).astype("f4"))


def bank(degrees, bearing=0.0, width=8.0):
    """It rises towards that bearing, through the middle of the site."""
    rise, (cos, sin) = np.tan(np.radians(degrees)), (np.cos(bearing), np.sin(bearing))
    return lambda x, y: rise * ((x - 40) * cos + (y - 30) * sin).clip(-width / 2, width / 2)


def rolls(height, places, headings):
    """In degrees, from the heights under the two sides of a Warthog."""
    left = 0.69 * np.column_stack([-np.sin(headings), np.cos(headings)])
    return np.degrees(
        np.arctan(abs(height(*(places + left).T) - height(*(places - left).T)) / 1.38)
    )


def roll_along(height, route):
    line = Polyline(route)
    along = np.arange(0.75, line.length - 0.75, 0.25)
    x, y = (line.points_at(along + 0.75) - line.points_at(along - 0.75)).T
    return rolls(height, line.points_at(along), np.arctan2(y, x))


@settings(max_examples=12)
@given(st.floats(16.5, 21), st.floats(0.9, 2.2))
def test_a_bank_is_climbed_along_its_fall_line_and_once(degrees, bearing):
    height = bank(degrees, bearing)
    ends = [(8.5, 4.5), (71.5, 55.5)] if bearing < np.pi / 2 else [(71.5, 4.5), (8.5, 55.5)]
    route = plan_mission(scene(land(height), *ends)).briefing.route("alpha")
    assert roll_along(height, route).max() < LIMIT + TOLERANCE
    assert abs(np.diff(height(*route.T))).sum() == pytest.approx(np.ptp(height(*route.T)), abs=0.2)


def side_hill(degrees):
    """A lane along a hillside, between two walls, is the only way between two fields."""

    def height(x, y):
        return np.tan(np.radians(degrees)) * (y - 30).clip(-6, 6) * np.interp(x, *along)

    along = (15, 30, 50, 65), (0, 1, 1, 0)
    return height, land(height, [(30, 0, 50, 26, 3), (30, 34, 50, 60, 3)])


def test_a_side_slope_is_refused_by_name_unless_the_vehicle_can_take_it():
    height, terrain = side_hill(20)
    with pytest.raises(NoPlanError, match=r"side slope of (19|20)°.*vehicle.max_side_slope"):
        plan_mission(scene(terrain, (5.5, 30.5), (74.5, 30.5)))
    planned = plan_mission(
        scene(terrain, (5.5, 30.5), (74.5, 30.5), vehicle={"max_side_slope": 22})
    )
    assert roll_along(height, planned.briefing.route("alpha")).max() == pytest.approx(20, abs=0.5)


def test_nobody_parks_on_a_bank_that_lies_in_the_goal():
    height = bank(20, width=6)
    briefing = plan_mission(scene(land(height), (8.5, 30.5), (40.5, 30.5), robots=3)).briefing
    stops = np.array([leg.path[-1] for legs in briefing.legs.values() for leg in legs])
    assert rolls(height, stops, np.full(len(stops), np.pi / 2)).max() < LIMIT + TOLERANCE
    assert np.hypot(*(stops[-1] - (40.5, 30.5))) < briefing.goals[0].radius


def test_a_goal_that_is_all_hillside_is_refused():
    with pytest.raises(NoPlanError, match=r"all of the goal.*vehicle.max_side_slope"):
        plan_mission(scene(land(bank(20, width=40)), (8.5, 30.5), (40.5, 30.5)))


def test_a_detour_round_a_log_on_a_bank_does_not_cross_the_slope():
    height = bank(20, width=6)
    log = {"position": (40, 30.5), "radius": 0.3, "kind": "log", "length": 8, "heading": 90}
    scenario = alone(
        land(height), (20.5, 30.5), (62.5, 30.5), simulation={"unmapped_obstacles": [log]}
    )
    drive = simulate(plan_mission(scenario))
    track = drive.tracks["alpha"]
    assert drive.completed
    assert not drive.contacts
    assert rolls(height, track[:, 1:3], track[:, 3]).max() < LIMIT + TOLERANCE


def test_a_robot_stops_where_the_only_way_round_is_a_side_slope():
    """A rock fills the floor of a valley."""

    def height(x, y):
        return np.tan(np.radians(21)) * (abs(y - 15) - 2).clip(0) + 0 * x

    rock = {"position": (22, 15), "radius": 3.5}
    sections = {"simulation": {"unmapped_obstacles": [rock]}, "coordination": {"patience": 4}}
    drive = simulate(
        plan_mission(alone(land(height, size=(50, 30)), (8, 15), (42, 15), **sections))
    )
    track = drive.tracks["alpha"]
    assert not drive.completed
    assert rolls(height, track[:, 1:3], track[:, 3]).max() < LIMIT + TOLERANCE
