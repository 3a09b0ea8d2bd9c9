"""Each kind of change, in the middle of a simulated drive."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pyproj import CRS

from benchmarks import replanning
from stalc.base.pipeline import plan_mission
from stalc.core.polyline import Polyline
from stalc.mission.changes import Change
from stalc.protocol.messages import Failure, Mode, Stop
from stalc.report.metrics import measure
from stalc.robot.autopilot import Autopilot
from stalc.simulation.run import simulate, start
from tests.scenes import flat_terrain, observer_at, scene

START, GOAL = (12, 40), (128, 40)
WALL = (40, 34, 110, 38, 6.0)
"""The short way is north of it. It hides either side from the other."""
NORTH = {"position": [75, 78], "sigma": 0, "height": 2, "range": 400}
LANE = {"name": "lane", "polygon": [[70, 38], [80, 38], [80, 80], [70, 80]]}
ALL_ACROSS = {"name": "river", "polygon": [[70, 0], [80, 0], [80, 80], [70, 80]]}


def mission(*changes, robots=2, wanted=None, observers=(), obstacles=(), **sections):
    events = [{"at": 8, **change} for change in changes]
    simulation = {"events": events, "unmapped_obstacles": list(obstacles)}
    sections["control"] = {"samples": 480, "rate": 10}
    terrain = flat_terrain(140, 80, [WALL], cell=1.0)
    scenario = scene(terrain, START, GOAL, robots, observers, simulation=simulation, **sections)
    goals = (replace(scenario.goals[0], robots=wanted or robots),)
    return plan_mission(replace(scenario, goals=goals))


def completed(planned):
    drive = simulate(planned)
    assert (drive.completed, drive.contacts) == (True, ()), drive.reason
    return drive


def passes_north(drive):
    """For each robot that passes the middle of the wall."""
    middles = [track[abs(track[:, 1] - 75) < 1, 2] for track in drive.tracks.values()]
    return {bool(ys[0] > 36) for ys in middles if len(ys)}


def at(drive, goal):
    return {name for name, track in drive.tracks.items() if math.dist(track[-1, 1:3], goal) < 10}


def test_a_new_observer_sends_the_team_behind_the_wall():
    planned = mission({"add_observer": NORTH})
    drive, kept = completed(planned), completed(mission({"add_observer": NORTH}, replan="off"))
    assert (passes_north(drive), passes_north(kept)) == ({False}, {True})
    metrics = measure(planned.scenario, drive)
    assert metrics.replans == 1
    assert metrics.exposure < 0.6 * measure(planned.scenario, kept).exposure


def test_an_observer_that_changes_sides_is_hidden_from_again():
    moved = {"move_observer": {"index": 0, "position": [75, 2]}}
    assert passes_north(completed(mission(moved, observers=[observer_at(75, 78)]))) == {True}


def test_the_team_does_not_dither_when_an_observer_goes():
    drive = completed(mission({"remove_observer": 0}, observers=[observer_at(75, 2)]))
    assert len(drive.briefings) == 1


def test_a_new_goal_turns_the_team_back():
    drive = completed(mission({"set_goals": [{"position": [10, 10], "robots": 2}]}))
    assert at(drive, (10, 10)) == {"alpha", "bravo"}


def test_a_closed_area_is_not_entered():
    drive = completed(mission({"close_area": LANE}))
    tracks = np.vstack(list(drive.tracks.values()))[:, 1:3]
    assert shapely.Polygon(LANE["polygon"]).distance(shapely.multipoints(tracks)) > 0.69


@pytest.mark.parametrize(
    "change",
    [
        {"close_area": {"name": "marsh", "polygon": [[35, 0], [65, 0], [65, 19], [35, 19]]}},
        {"add_observer": {"position": [50, 2], "sigma": 0, "range": 1, "keep_away": 17}},
    ],
    ids=["closed", "keep away"],
)
def test_no_detour_leads_through_ground_that_was_forbidden_far_from_the_route(change):
    fence = {"position": [50, 38], "radius": 0.5, "length": 38, "heading": 90}
    simulation = {"events": [{"at": 1, **change}], "unmapped_obstacles": [fence]}
    terrain = flat_terrain(100, 80, cell=1.0)
    planned = plan_mission(scene(terrain, (20, 32), (80, 32), 1, simulation=simulation))
    assert passes(completed(planned), 50) > 57


def test_no_detour_leads_into_the_view_of_an_observer_who_cannot_see_the_route():
    fence = {"position": [50, 38], "radius": 0.5, "length": 38, "heading": 90}
    observer = {"position": [50, 2], "sigma": 0, "range": 28}
    simulation = {"events": [{"at": 1, "add_observer": observer}], "unmapped_obstacles": [fence]}
    terrain = flat_terrain(100, 80, cell=1.0)
    planned = plan_mission(scene(terrain, (20, 34), (80, 34), 1, simulation=simulation))
    assert passes(completed(planned), 50) > 57


def test_an_observer_who_sees_nothing_within_a_detour_leaves_the_plan_alone():
    observer = {"position": [75, 2], "sigma": 0, "range": 10}
    drive = completed(mission({"add_observer": observer}, coordination={"repair_range": 20}))
    assert len(drive.briefings) == 1


def passes(drive, x):
    """The least y at which the only robot crosses that x."""
    (track,) = drive.tracks.values()
    return track[abs(track[:, 1] - x) < 1, 2].min()


def test_with_no_way_left_the_team_holds_and_says_why():
    drive = simulate(mission({"close_area": ALL_ACROSS}))
    assert drive.failure is Failure.NO_PLAN
    assert drive.reason.startswith("river closed: goals[0]")
    assert drive.duration < 60
    assert all(abs(track[-1, 4]) < 0.05 for track in drive.tracks.values())


def test_a_reopened_area_lets_the_mission_go_on():
    drive = completed(mission({"close_area": ALL_ACROSS}, {"at": 40, "reopen_area": "river"}))
    assert at(drive, GOAL) == {"alpha", "bravo"}


def test_a_lost_leader_is_replaced_and_driven_round():
    planned = mission(robots=3)
    leader = planned.briefing.legs["alpha"][0].coalition[0]
    simulation = start(planned)
    while simulation.world.time < 10:
        simulation.step()
    simulation.change(Change(fail_robot=leader))
    simulation.change(Change.model_validate({"set_goals": [{"position": GOAL, "robots": 2}]}))
    drive = simulation.run()
    assert drive.completed, drive.reason
    assert at(drive, GOAL) == {"alpha", "bravo", "charlie"} - {leader}
    assert (len(drive.briefings), set(drive.losses)) == (2, {leader})


def test_an_added_robot_takes_part():
    joins = {"add_robot": {"name": "zulu", "start": [60, 10], "heading": 90}}
    drive = completed(mission(joins, {"set_goals": [{"position": GOAL, "robots": 3}]}))
    assert at(drive, GOAL) == {"alpha", "bravo", "zulu"}


def test_an_added_robot_is_avoided_before_any_plan_names_it():
    route = mission(robots=1).briefing.route("alpha")
    joins = {"add_robot": {"name": "zulu", "start": Polyline(route).points_at([50])[0].tolist()}}
    assert at(completed(mission(joins, robots=1, replan="off")), GOAL) == {"alpha"}


@pytest.mark.parametrize(("reach", "cause"), [(12, "is blocked"), (0, "makes no progress")])
def test_a_way_that_proves_blocked_is_planned_round(reach, cause):
    fence = {"position": [75, 59], "radius": 0.4, "length": 44, "heading": 90}
    drive = completed(mission(robots=1, obstacles=[fence], coordination={"repair_range": reach}))
    assert f"alpha {cause}" in drive.briefings[1][1].cause


def test_asking_holds_the_team_until_the_operator_approves():
    simulation = start(mission({"close_area": LANE}, replan="ask"))
    while simulation.world.time < 40:
        simulation.step()
    assert simulation.commander.step(40).mode is Mode.SHELTER
    assert all(state.speed == 0 for state in simulation.world.states.values())
    assert simulation.run().completed


def test_a_robot_that_restarts_after_a_replan_waits_for_the_operator_and_goes_on():
    simulation = start(mission({"close_area": LANE}))
    while simulation.world.time < 20:
        simulation.step()
    restarted = simulation.autopilots["bravo"] = Autopilot("bravo")
    while simulation.world.time < 25:
        simulation.step()
    assert restarted.stop is Stop.AWAITING_OPERATOR
    simulation.commander.release(simulation.world.time, "bravo")
    drive = simulation.run()
    assert (drive.completed, at(drive, GOAL)) == (True, {"alpha", "bravo"})


def test_a_robot_that_dies_unannounced_is_planned_without():
    simulation = start(mission(wanted=1, safety={"lost_after": 5}))
    while simulation.world.time < 10:
        simulation.step()
    dead = max(simulation.world.states, key=lambda name: simulation.world.states[name].pose.x)
    simulation.world.bodies[dead].broken = True
    drive = simulation.run()
    assert drive.completed, drive.reason
    assert drive.briefings[1][1].cause == f"{dead} silent for 5 s"


@pytest.mark.parametrize("localization", ["map", "gps"])
def test_fixes_make_up_for_drifting_odometry(localization):
    terrain = flat_terrain(140, 80, [WALL], cell=1.0)
    terrain = replace(terrain, grid=replace(terrain.grid, crs=CRS.from_epsg(32631).to_wkt()))
    faults = {"odometry_drift": 0.03, "gps_noise": 0.1, "gps_jumps": [{"at": 20, "offset": [0, 1]}]}
    safety = {"localization": localization, "position_error": 1.5}
    planned = plan_mission(scene(terrain, START, GOAL, simulation=faults, safety=safety))
    track = completed(planned).tracks["alpha"]
    assert math.dist(track[-1, 1:3], planned.briefing.route("alpha")[-1]) < 0.7
    jump = track[(track[:, 0] > 19) & (track[:, 0] < 34)]
    assert jump[:, 4].min() > 1.5
    assert abs(jump[:, 5]).max() < 0.4


def test_a_robot_that_cannot_pass_a_lost_teammate_says_so_within_its_patience(data):
    """The leader fails in a street, and leaves a gap that the search takes but no robot can."""
    drive = replanning.trial(26, data)["replan"]
    assert "there is no way" in drive["reason"]
