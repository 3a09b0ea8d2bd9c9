"""Teams in tight places, with the real controller, in the simulator."""

import itertools
import math

import numpy as np
import pytest

from stalc.core.geometry import wrap_angle
from stalc.core.polyline import Polyline
from stalc.protocol.messages import Failure
from stalc.simulation.run import Simulation
from tests.navigation.rig import brief, lane, wall

WEST_EAST = {"W": (12, 20), "E": (68, 20)}


def complete(scenario, briefing):
    record = Simulation(scenario, briefing).run()
    assert record.completed, record.reason
    assert not record.contacts
    return record


def test_ten_robots_pass_a_three_metre_gate():
    nodes = {"W": (14, 20), "E": (52, 20)}
    record = complete(*brief((68, 40), nodes, ["WE"] * 10, boxes=lane(32, 33, 20, 3, 40)))
    assert record.duration < 70


def test_coalitions_that_meet_in_a_lane_take_turns():
    routes = ["WE", "WE", "EW", "EW"]
    record = complete(*brief((80, 40), WEST_EAST, routes, boxes=lane(28, 52, 20, 3, 40)))
    inside = [track[abs(track[:, 1] - 40) < 12, 0] for track in record.tracks.values()]
    first, second = sorted([np.concatenate(inside[:2]), np.concatenate(inside[2:])], key=min)
    assert first.max() < second.min()


def test_coalitions_that_cross_wait_in_cover():
    nodes = {"W": (8, 30), "E": (52, 30), "S": (30, 8), "N": (30, 52)}
    seen = [(18, 18, 42, 42), (0, 0, 18, 18), (42, 0, 60, 18), (0, 42, 18, 60), (42, 42, 60, 60)]
    scenario, briefing = brief((60, 60), nodes, ["WE", "WE", "SN", "SN"], seen=seen)
    for track in complete(scenario, briefing).tracks.values():
        assert track[briefing.visibility.at(track[:, 1:3]) > 0, 4].min() > 0.5


@pytest.mark.parametrize("visit", ["WMM", "WME"], ids=["arrives", "passes"])
def test_a_coalition_comes_to_where_others_are_parked(visit):
    nodes = {**WEST_EAST, "M": (40, 20)}
    parked = [(40, 20), (43.5, 21), (36.5, 19)]
    routes = ["MMM"] * 3 + [visit] * 2
    complete(*brief((80, 40), nodes, routes, boxes=lane(24, 56, 20, 9, 40), placed=parked))


def test_a_robot_parked_in_a_lane_makes_way_and_returns():
    nodes = {**WEST_EAST, "M": (40, 20)}
    boxes = lane(28, 52, 20, 3, 40)
    complete(*brief((80, 40), nodes, ["MM", "WE"], boxes=boxes, placed=[(40, 20)]))


@pytest.mark.parametrize("delay", [0.0, 0.3])
def test_a_formation_keeps_order_and_spacing_at_speed(delay):
    nodes = {"W": (10, 15), "E": (100, 15)}
    scenario, briefing = brief((110, 30), nodes, ["WE"] * 3, simulation={"command_delay": delay})
    tracks = complete(scenario, briefing).tracks
    line = [tracks[name] for name in briefing.legs["alpha"][0].coalition]
    cruise = (line[0][:, 1] > 55) & (line[0][:, 1] < 90)
    for ahead, behind in itertools.pairwise(line):
        gaps = (ahead[:, 1] - behind[:, 1])[cruise]
        assert gaps.min() > 3.5
        assert gaps.max() < 6.5
        assert behind[cruise, 4].mean() > 1.85


@pytest.mark.parametrize("robots", [1, 3])
@pytest.mark.parametrize(
    "walls",
    [
        [wall(40, 8, 40, 32)],
        [wall(52, 15, 52, 25), wall(28, 15, 52, 15), wall(28, 25, 52, 25)],
        [wall(52, 18, 52, 22), wall(26, 18, 52, 18), wall(26, 22, 52, 22)],
    ],
    ids=["wall", "deep U", "dead end that fits one"],
)
def test_unmapped_walls_are_driven_round(walls, robots):
    record = complete(*brief((80, 40), WEST_EAST, ["WE"] * robots, unmapped=walls))
    assert max(Polyline(track[:, 1:3]).length for track in record.tracks.values()) < 150


@pytest.mark.parametrize(("seen", "side"), [((0, 22, 80, 40), -1), ((0, 0, 80, 18), 1)])
def test_a_detour_keeps_to_cover(seen, side):
    scene = brief((80, 40), WEST_EAST, ["WE"], seen=[seen], unmapped=[wall(40, 13, 40, 27)])
    track = complete(*scene).tracks["alpha"]
    assert (side * (track[:, 2] - 20)).min() > -2


def test_parking_places_under_a_rock_move():
    rock = {"position": [68, 20], "radius": 3.0}
    complete(*brief((80, 40), WEST_EAST, ["WE"] * 3, unmapped=[rock]))


def test_with_no_way_on_the_mission_fails_soon_and_says_why():
    boxes, barrier = lane(28, 52, 20, 6, 40), [wall(45, 16, 45, 24)]
    scene = brief((80, 40), WEST_EAST, ["WE"] * 2, boxes=boxes, unmapped=barrier)
    record = Simulation(*scene).run()
    assert record.failure is Failure.BLOCKED
    assert "is blocked at" in record.reason
    assert record.duration < 45
    assert not record.contacts
    assert all(abs(track[-1, 4]) < 0.05 for track in record.tracks.values())


def test_watchers_are_in_place_first_face_the_crossing_and_stay_until_all_have_crossed():
    post = (22.0, 32.0)
    scenario, briefing = brief(
        (80, 40),
        WEST_EAST,
        ["WEE", "WEE", "WWE"],
        seen=[(30, 0, 50, 40)],
        watch=[("W", "WE", post)],
    )
    assert briefing.legs["alpha"][0].watchers == ("charlie",)
    tracks = complete(scenario, briefing).tracks
    watcher = tracks.pop("charlie")
    for track in tracks.values():
        crossing = (track[:, 1] > 20) & (track[:, 1] < 55)
        assert max(math.dist(place, post) for place in watcher[crossing, 1:3]) < 0.5
        halfway = watcher[np.abs(track[:, 1] - 40).argmin()]
        towards = math.atan2(20 - halfway[2], 40 - halfway[1])
        assert abs(wrap_angle(halfway[3] - towards)) < math.radians(20)
