"""Briefings, checked by replaying their moves one at a time with shapely."""

import itertools
import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from stalc.base.pipeline import plan_mission
from stalc.core.errors import NoPlanError, StalcWarning
from stalc.core.polyline import Polyline
from stalc.mission.reader import read_mission
from stalc.scenario.model import Goal, Robot, SlowZone
from tests.navigation.rig import ROOMS, WALLS, Puppets, brief, lane
from tests.scenes import flat_terrain, scene

BODIES = 2 * math.hypot(1.52, 1.38) / 2
"""Metres between centres at which two robots can touch."""


def moves(briefing):
    """Every move of the team as (robot, line), in the order of the plan."""
    found = []
    for name, legs in briefing.legs.items():
        for leg in (leg for leg in legs if len(leg.path) > 1):
            line, cuts = shapely.LineString(leg.path), [0, *leg.breaks, Polyline(leg.path).length]
            for turn, (start, end) in zip(leg.turns, itertools.pairwise(cuts), strict=True):
                points = shapely.line_interpolate_point(line, np.linspace(start, end, 400))
                found.append((leg.step, turn, name, shapely.get_coordinates(points)))
    return [move[2:] for move in sorted(found, key=lambda move: move[:2])]


def replay(briefing):
    """Where everyone ends. No move may come near a standing robot or an obstacle."""
    at = {name: pose.position for name, pose in briefing.starts.items()}
    for name, path in moves(briefing):
        assert math.dist(at[name], path[0]) < 1e-6
        assert not briefing.obstacles.at(path).any()
        others = shapely.MultiPoint([place for other, place in at.items() if other != name])
        assert not others.distance(shapely.LineString(path)) < BODIES + 0.3
        at[name] = tuple(path[-1])
    for goal in briefing.goals:
        assert sum(math.dist(p, goal.position) < goal.radius for p in at.values()) >= goal.robots
    return at


@settings(max_examples=20)
@given(st.lists(st.text("ABCDLM", min_size=3, max_size=3), min_size=2, max_size=7))
def test_moves_made_one_at_a_time_never_meet_anyone(routes):
    routes = [route + "BD"[index % 2] for index, route in enumerate(routes)]
    replay(brief((60, 52), ROOMS, routes, boxes=WALLS)[1])


def test_a_coalition_leaves_as_it_stands_whatever_the_names():
    nodes = {"L": (30, 20), "E": (70, 20)}
    placed = [(27, 20), (34, 20), (30.5, 20)]
    _, briefing = brief((80, 40), nodes, ["LE"] * 3, boxes=lane(20, 55, 20, 3, 40), placed=placed)
    assert briefing.legs["alpha"][0].coalition == ("bravo", "charlie", "alpha")
    assert len(moves(briefing)) == 3


def test_robots_without_a_start_of_their_own_line_up_by_name():
    _, briefing = brief((80, 40), {"W": (12, 20), "E": (68, 20)}, ["WE"] * 4)
    assert briefing.legs["delta"][0].coalition == ("alpha", "bravo", "charlie", "delta")


def test_the_first_to_arrive_in_a_dead_end_parks_deepest():
    boxes = [*lane(30, 80, 20, 3, 40), (70, 0, 80, 40, 3)]
    _, briefing = brief((80, 40), {"W": (12, 20), "E": (60, 20)}, ["WE"] * 4, boxes=boxes)
    ends = replay(briefing)
    depths = [ends[name][0] for name in briefing.legs["alpha"][0].coalition]
    assert depths == sorted(depths, reverse=True)
    assert len(moves(briefing)) == 4


def test_a_robot_that_waits_parks_in_cover_and_off_the_way():
    nodes = {"W": (12, 20), "M": (40, 20), "E": (68, 20)}
    _, briefing = brief((80, 40), nodes, ["WMMME", "WWMEE"], seen=[(0, 22, 80, 40)])
    assert briefing.legs["alpha"][0].path[-1, 1] < 17.5
    assert abs(Polyline(briefing.route("bravo")).resampled(1.0)[10:-10, 1] - 20).max() < 1
    assert len(moves(briefing)) == 4


def test_a_robot_cuts_through_cover_but_crosses_open_ground_as_planned():
    nodes = {"W": (10, 10), "M": (20, 50), "N": (70, 50), "E": (80, 10)}
    _, briefing = brief((90, 60), nodes, ["WMNE"], seen=[(40, 0, 50, 60)])
    route = Polyline(briefing.route("alpha")).resampled(0.5)
    assert abs(route[abs(route[:, 0] - 45) < 5, 1] - 50).max() < 0.5
    assert min(math.dist(point, nodes["M"]) for point in route) > 8


def test_on_coarse_cells_robots_still_park_with_room_to_turn():
    posts = [(x, y, x + 2, y + 2, 3) for x in range(2, 60, 8) for y in range(2, 40, 8)]
    _, briefing = brief((60, 40), {"W": (15, 23), "E": (47, 23)}, ["WE"] * 8, boxes=posts, cell=2)
    solid = shapely.union_all([shapely.box(*post[:4]) for post in posts])
    for name in briefing.legs:
        assert solid.distance(shapely.MultiPoint(briefing.route(name)[[0, -1]])) > BODIES / 2


@pytest.mark.parametrize("size", [0.4, 3, 6])
def test_small_and_large_vehicles_pass_one_that_waits_without_touching(size):
    nodes = {"W": (40, 50), "M": (100, 50), "E": (160, 50)}
    vehicle = {"length": 1.52 * size, "width": 1.38 * size}
    _, briefing = brief((200, 100), nodes, ["WMMME", "WWMEE", "WWMEE"], cell=1, vehicle=vehicle)
    at = {name: pose.position for name, pose in briefing.starts.items()}
    for name, path in moves(briefing):
        others = shapely.MultiPoint([place for other, place in at.items() if other != name])
        assert others.distance(shapely.LineString(path)) > size * BODIES
        at[name] = tuple(path[-1])


def test_a_goal_without_room_is_refused():
    boxes = [(0, 0, 80, 18.5, 3), (0, 21.5, 80, 40, 3), (14, 0, 80, 40, 3)]
    with pytest.raises(NoPlanError, match=r"no room to park .* at \[7(.\d)?, 20(.\d)?\]"):
        brief((80, 40), {"W": (7, 20)}, ["WW"] * 6, boxes=boxes)


def open_field(**changes):
    scenario = replace(scene(flat_terrain(90, 40), (10, 20), (80, 20), robots=2), **changes)
    return scenario, plan_mission(scenario).briefing


def test_via_points_are_not_cut_short():
    _, briefing = open_field(goals=(Goal((80, 20), 2, via=((45, 35),)),))
    for name in briefing.legs:
        assert shapely.LineString(briefing.route(name)).distance(shapely.Point(45, 35)) < 1.5


def test_robots_leave_an_area_that_has_been_closed_round_them():
    robots = (Robot("alpha", (30, 20), placed=True), Robot("bravo", (26, 20), placed=True))
    scenario, briefing = open_field(robots=robots, closed=(shapely.box(15, 10, 40, 30),))
    assert briefing.obstacles.values.any()
    replay(briefing)
    Puppets(scenario, briefing).finish()


def test_slow_zones_are_obeyed():
    zones = (SlowZone(shapely.box(40, 0, 55, 40), 0.5), SlowZone(shapely.box(30, 0, 50, 40), 1.0))
    team = Puppets(*open_field(slow_zones=zones))
    while not team.done and team.time < 90:
        team.step()
        for state in team.states.values():
            x = state.pose.x
            assert state.speed <= (0.5 if 40 < x < 55 else 1.0 if 30 < x < 50 else 2.0)
    assert team.done


@pytest.mark.parametrize("name", ["forest", "urban"])
def test_briefings_on_real_terrain(data, name):
    with warnings.catch_warnings(action="ignore", category=StalcWarning):
        briefing = plan_mission(read_mission(data / "missions" / f"{name}.yaml")).briefing
    ends = replay(briefing)
    assert briefing.visibility.at(list(ends.values())).max() < 0.1
