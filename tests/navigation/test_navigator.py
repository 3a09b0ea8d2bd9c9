"""Navigators alone: nothing but their guidance keeps these robots apart and moving."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stalc.core.polyline import Polyline
from stalc.protocol.messages import Failure, Mode, Phase
from stalc.robot.navigation.navigator import Navigator
from tests.navigation.rig import ROOMS, TICK, WALLS, Puppets, brief, lane, wall

NODES = {"W": (12, 20), "E": (108, 20)}
FIELD = (45, 0, 70, 40)


def across(robots=3, **keys):
    """A team that is to cross a field of open ground."""
    return Puppets(*brief((120, 40), NODES, ["WE"] * robots, seen=[FIELD], **keys))


def drive_to(team, x, robot="alpha"):
    assert team.run(100, lambda: team.at(robot)[0] > x)


def standing(team):
    return all(state.speed == 0 for state in team.states.values())


@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(
            *[st.sampled_from("ABCD"), *[st.sampled_from("ABCDLM")] * 2, st.sampled_from("ABCDM")]
        ),
        min_size=2,
        max_size=6,
    ),
    st.sampled_from([0.0, 0.5]),
)
def test_any_routes_through_rooms_and_lanes_end_without_a_touch(routes, loss):
    team, random = Puppets(*brief((60, 52), ROOMS, routes, boxes=WALLS)), np.random.default_rng(0)
    team.hears = lambda sender, receiver: random.random() >= loss
    team.finish(900)


@settings(max_examples=10)
@given(st.lists(st.sampled_from(["LW", "LE"]), min_size=2, max_size=5))
def test_robots_bunched_in_a_lane_get_out_whichever_way_each_must_go(routes):
    nodes = {"W": (10, 20), "L": (40, 20), "E": (70, 20)}
    placed = [(35 + 2.5 * index, 20) for index in range(len(routes))]
    boxes = lane(25, 55, 20, 3, 40)
    Puppets(*brief((80, 40), nodes, routes, boxes=boxes, placed=placed)).finish()


@settings(max_examples=10)
@given(
    st.integers(2, 6),
    st.lists(
        st.tuples(st.integers(28, 75), st.integers(14, 26), st.integers(-8, 8), st.integers(-8, 8)),
        max_size=3,
    ),
)
def test_teams_get_past_any_few_walls(robots, walls):
    walls = [wall(x - dx, y - dy, x + dx, y + dy) for x, y, dx, dy in walls]
    routes = ["WE", "WE", "EW", "WE", "EW", "WE"][:robots]
    Puppets(*brief((100, 40), {"W": (9, 20), "E": (92, 20)}, routes, unmapped=walls)).finish()


def test_no_one_stops_between_steps_without_a_reason():
    nodes = NODES | {"A": (40, 30), "B": (80, 10)}
    team = Puppets(*brief((120, 40), nodes, ["WABE"] * 3))
    drive_to(team, 30)
    assert not team.run(100, lambda: team.at("alpha")[0] < 95 and team.states["alpha"].speed < 1.5)
    assert Polyline(team.briefing.route("alpha")).length < 105  # by way of the nodes it is 106


@pytest.mark.parametrize("held_at", [25, 34, 50])
def test_the_leader_waits_for_a_straggler_in_cover(held_at):
    team = across(2)
    drive_to(team, held_at, "bravo")
    team.held.add("bravo")
    team.run(60)
    assert standing(team)
    assert not team.exposed("alpha")
    assert team.at("alpha")[0] < (45 if held_at < 45 else 75)
    assert team.navigators["alpha"].progress.waiting_for == "bravo"
    team.held.clear()
    team.finish()


@pytest.mark.parametrize(
    "among_robots", [True, False], ids=["robots hear each other", "no one is heard"]
)
@pytest.mark.parametrize("choice", ["hold", "continue", "backtrack"])
def test_five_minutes_without_a_link(choice, among_robots):
    team = across(coordination={"on_link_loss": choice})
    drive_to(team, 58)
    team.unlinked, team.hears = set(team.navigators), lambda sender, receiver: among_robots
    team.run(300)
    assert standing(team)
    assert not any(navigator.progress.failure for navigator in team.navigators.values())
    if among_robots:
        low, high = {"hold": (70, 85), "continue": (98, 118), "backtrack": (0, 30)}[choice]
        assert all(low < team.at(name)[0] < high for name in team.navigators)
    team.unlinked, team.hears = set(), lambda sender, receiver: True
    team.finish()


def test_backtracking_ends_where_the_link_returns():
    team = across(coordination={"on_link_loss": "backtrack"})
    drive_to(team, 60)
    team.unlinked = set(team.navigators)
    assert team.run(30, lambda: team.at("alpha")[0] < 44)
    team.unlinked = set()
    assert not team.run(30, lambda: team.at("alpha")[0] < 40)
    team.finish()


def test_backtracking_from_one_place_again_and_again_is_a_failure():
    team = across(1, coordination={"on_link_loss": "backtrack"})
    for _ in range(round(200 / TICK)):
        x = team.at("alpha")[0]
        team.unlinked = {"alpha"} if x > 36 or (team.unlinked and x > 30) else set()
        team.step()
    assert team.navigators["alpha"].progress.failure is Failure.NO_PROGRESS


def test_a_silent_teammate_grows_up_to_a_cap_and_is_given_room():
    nodes = NODES | {"M": (42, 23)}
    team = Puppets(*brief((120, 40), nodes, ["WE", "MM"], placed=[(12, 20), (42, 23)]))
    drive_to(team, 25)
    team.hears, sizes = (lambda sender, receiver: sender == "alpha"), []
    for _ in range(round(6.8 / TICK)):
        team.step()
        sizes += [mate.uncertainty for mate in team.guidance["alpha"].teammates]
    assert sizes[0] < 1
    assert sizes == sorted(sizes)
    assert sizes[-5:] == [2.0] * 5
    team.finish()
    assert min(math.dist(place, team.at("bravo")) for place in team.tracks["alpha"]) > 4


@pytest.mark.parametrize("robot", ["alpha", "bravo", "charlie"])
@pytest.mark.parametrize("place", [(30, 34), (85, 20), (6, 8)], ids=["aside", "ahead", "behind"])
def test_a_robot_that_a_safety_driver_leaves_elsewhere_rejoins(robot, place):
    team = across()
    drive_to(team, 35)
    team.held.add(robot)
    team.put(robot, *place)
    team.run(10)
    team.held.clear()
    team.finish()


def test_a_restarted_navigator_goes_on_from_its_progress():
    nodes = NODES | {"M": (30, 20)}
    team = Puppets(*brief((120, 40), nodes, ["WME"] * 2))
    drive_to(team, 60)
    before = team.navigators["alpha"].progress
    team.navigators["alpha"] = Navigator("alpha", team.briefing, before)
    after = team.navigators["alpha"].progress
    assert (after.step, after.along) == (2, pytest.approx(before.along))
    team.finish()
    assert (
        Polyline(np.array(team.tracks["alpha"])).length
        < Polyline(team.briefing.route("alpha")).length + 1
    )


@pytest.mark.parametrize("moved", [(3, 0), (-3, 0), (1, 4)])
def test_a_briefing_may_be_a_few_metres_out_of_date(moved):
    team = across(placed=[(20, 20), (16, 20), (12, 20)])
    for name in team.navigators:
        team.put(name, *np.add(team.at(name), moved))
    team.finish(70)


@pytest.mark.parametrize("victim", ["alpha", "bravo"])
def test_a_lost_robot_is_driven_round_and_not_waited_for(victim):
    team = across()
    drive_to(team, 60)
    team.dead.add(victim)
    team.orders = replace(team.orders, lost=(victim,))
    team.finish(60)


def test_a_lost_robot_in_a_lane_blocks_it():
    team = across(2, boxes=lane(30, 80, 20, 3, 40))
    drive_to(team, 60)
    team.dead.add("alpha")
    team.orders = replace(team.orders, lost=("alpha",))
    assert team.run(20, lambda: team.navigators["bravo"].progress.failure is Failure.BLOCKED)
    assert not team.contacts


def test_a_lost_watcher_no_longer_counts():
    scene = brief((120, 40), NODES, ["WE", "WW"], seen=[FIELD], watch=[("W", "WE", (30, 32))])
    team = Puppets(*scene)
    team.dead.add("bravo")
    team.run(20)
    assert team.navigators["alpha"].progress.waiting_for == "bravo"
    team.orders = replace(team.orders, lost=("bravo",))
    team.finish(70)


@pytest.mark.parametrize(("x", "low", "high"), [(53, 30, 45), (69, 70, 85)])
def test_to_shelter_is_to_make_for_the_nearest_cover(x, low, high):
    team = across()
    drive_to(team, x)
    team.orders = replace(team.orders, mode=Mode.SHELTER)
    team.run(40)
    assert standing(team)
    assert all(low < team.at(name)[0] < high for name in team.navigators)
    team.orders = replace(team.orders, mode=Mode.GO)
    team.finish()


def test_a_blocked_robot_reports_what_it_saw():
    team = across(1, boxes=lane(30, 80, 20, 6, 40), unmapped=[wall(60, 16, 60, 24)])
    assert team.run(60, lambda: team.navigators["alpha"].progress.phase is Phase.STUCK)
    points = np.array(team.navigators["alpha"].progress.blockage)
    assert abs(points[:, 0] - 60).max() < 0.6
    assert np.ptp(points[:, 1]) > 5


@pytest.mark.parametrize("crawl", [0.0, 0.05])
def test_a_robot_that_gets_nowhere_says_so_unless_it_is_held(crawl):
    team = across(1)
    x, y = team.at("alpha")
    team.held.add("alpha")
    team.run(100)
    team.held.clear()
    while not team.navigators["alpha"].progress.failure and team.time < 200:
        team.put("alpha", x + crawl * (team.time - 100), y)
        team.step()
    assert team.navigators["alpha"].progress.failure is Failure.NO_PROGRESS
    assert 130 <= team.time < 145
