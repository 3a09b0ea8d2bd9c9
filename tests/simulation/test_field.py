"""Whole missions with robots that are unsure where they are, on bases that are weak and late."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pyproj import CRS

import stalc
from stalc.base.pipeline import plan_mission
from stalc.core.geometry import Pose
from stalc.protocol.messages import Failure, Stop
from stalc.robot.motion import Command
from stalc.robot.readings import Drift, GpsFix, Imu, Odometry, Sensing
from stalc.simulation.run import start
from stalc.simulation.truth import footprint
from stalc.simulation.world import World
from tests.scenes import flat_terrain, scene

pytestmark = pytest.mark.filterwarnings("ignore::stalc.core.errors.StalcWarning")
WEST, SOUTH = 500_000, 4_300_000
GPS, FIELD = {"localization": "gps"}, {"conditions": "field"}


def at(x, y):
    return WEST + x, SOUTH + y


def site(boxes=(), water=(), goal=(60, 20), robots=1, **sections):
    terrain = flat_terrain(75, 40, boxes)
    grid = replace(terrain.grid, west=WEST, north=SOUTH + 40, crs=CRS.from_epsg(32618).to_wkt())
    wet = flat_terrain(75, 40, [(*box, 1) for box in water]).obstacles
    terrain = replace(terrain, grid=grid, obstacles=terrain.obstacles | wet)
    return scene(terrain, at(10, 20), at(*goal), robots, control={"samples": 480}, **sections)


def drive(scenario):
    return start(plan_mission(scenario)).run()


def test_in_the_field_a_robot_has_only_what_a_real_one_has():
    roofs = [(40, 0, 75, 18.5, 25), (40, 21.5, 75, 40, 25)]
    scenario = site(roofs, [(14, 18, 16, 22)], simulation=FIELD)
    world = World(
        scenario,
        {"alpha": Pose(*at(10, 20)), "bravo": Pose(*at(60, 20)), "near": Pose(*at(10, 25))},
    )
    body = world.bodies["alpha"]
    seen = world.costmap("alpha").moved(body.state.pose.compose(body.odometry.inverse()))
    assert np.hypot(*(seen.centres(*np.nonzero(seen.lethal)) - at(10, 25)).T).max() < 1.4
    readings = {name: [] for name in world.bodies}
    while world.time < 8:
        for name in world.bodies:
            readings[name] += world.readings(name)
        world.command("alpha", world.time, Command(0.0, 1.0))
        world.advance(0.05)
    assert 0.3 < body.state.turn_rate < 0.51
    assert {type(each) for each in readings["alpha"]} == {Imu, Odometry, GpsFix}
    assert math.hypot(*body.odometry.position) > 1
    last = {
        name: [r.error for r in own if isinstance(r, GpsFix)][-1] for name, own in readings.items()
    }
    assert (last["alpha"], last["bravo"]) == (pytest.approx(1, abs=0.2), math.inf)


@pytest.mark.parametrize("seed", range(2))
def test_a_team_in_the_field_finds_a_gate_that_gps_puts_elsewhere(seed):
    jump = {"at": 0, "offset": (0, 2), "duration": 1e4}
    walls = [(34, 0, 36, 18, 3), (34, 22, 36, 40, 3)]
    simulation = FIELD | {"gps_jumps": [jump]}
    result = drive(site(walls, robots=2, simulation=simulation, seed=seed))
    assert (result.completed, result.contacts, len(result.briefings)) == (True, (), 1)


def test_water_that_no_sensor_shows_is_kept_off_by_the_robots_own_uncertainty():
    jump = {"at": 0, "offset": (0, 2), "duration": 1e4}
    simulation = FIELD | {"gps_noise": 0.9, "gps_jumps": [jump]}
    scenario = site(water=[(25, 5, 45, 18.5)], simulation=simulation)
    simulated = start(plan_mission(scenario))
    pond, result = shapely.box(*at(25, 5), *at(45, 18.5)), simulated.run()
    believed = shapely.points(result.estimates["alpha"][:, 1:3])
    assert result.completed
    assert shapely.distance(believed, pond).min() > 2.5 * 0.9 + 0.5


def test_teammates_without_sensors_keep_apart_by_both_uncertainties():
    scenario = site(robots=2, simulation=FIELD)
    robots = [
        replace(r, start=at(10, y), placed=True)
        for r, y in zip(scenario.robots, (16, 24), strict=True)
    ]
    simulation = start(plan_mission(replace(scenario, robots=tuple(robots))))
    simulation.step()
    for robot in simulation.autopilots.values():
        robot.sense(0, Sensing(by_sensors=False))
    result = simulation.run()
    alpha, bravo = (result.estimates[name][-100:, 1:3] for name in ("alpha", "bravo"))
    assert result.completed
    assert np.hypot(*(alpha - bravo).T).min() > 2.2 + 0.85 * 2.5 * math.sqrt(2)


def test_a_robot_that_cannot_know_where_it_is_says_so_and_does_not_claim_to_arrive():
    result = drive(site(simulation={"odometry_drift": 0.1}, safety={"give_up_after": 10}))
    assert not result.completed
    assert "alpha stands: its position is in doubt" in result.reason


def test_the_simulator_judges_arrival_by_the_truth():
    simulation = start(plan_mission(site(goal=(50, 20), simulation={"odometry_drift": 0.4})))
    simulation.world._drift = Drift()  # Odometry claims to be exact.
    result = simulation.run()
    assert not simulation.commander.outcome.failure
    assert result.failure is Failure.NOT_ARRIVED


def test_a_poor_fix_is_named_within_seconds():
    scenario = site(simulation={"gps_noise": 1}, safety=GPS | {"position_error": 0.8})
    simulation = start(plan_mission(scenario))
    while simulation.world.time < 3:
        simulation.step()
    assert "good to only 1.0 m" in simulation.commander.notice
    result = simulation.run()
    assert ("good to only 1.0 m" in result.reason, result.duration < 20) == (True, True)


@pytest.mark.parametrize(
    ("delay", "gain", "cause"), [(1.5, 1, "within 1 s"), (0, 0.08, "turns at")]
)
def test_a_base_that_cannot_be_controlled_stops_with_the_cause(delay, gain, cause):
    simulation = start(plan_mission(site(simulation={"command_delay": delay})))
    body = simulation.world.bodies["alpha"]
    body.flaws = replace(body.flaws, turn_gains=(gain, gain))
    body.state = replace(body.state, pose=body.state.pose._replace(yaw=1.0))
    simulation.commander.briefing.starts["alpha"] = body.state.pose
    result = simulation.run()
    assert cause in result.reason
    assert min(a.time for a in result.activities if a.stop is Stop.POOR_RESPONSE) < 5


def test_a_robot_that_may_not_reverse_turns_round_in_a_lane():
    lane = [(5, 0, 25, 18.5, 3), (5, 21.5, 25, 40, 3), (0, 0, 5, 40, 3)]
    scenario = site(lane, goal=(40, 20), vehicle={"max_reverse_speed": 0})
    backward = replace(scenario.robots[0], placed=True, heading=math.pi)
    result = drive(replace(scenario, robots=(backward,)))
    assert result.completed
    assert result.tracks["alpha"][:, 4].min() >= 0


@pytest.mark.parametrize(
    ("case", "ending"),
    [
        ("gps-contact", ""),
        ("headon-drift", ""),
        ("drift-false-done", ""),
        ("gps-poorfix", "GPS fix"),
        ("jump-closed", ""),
        ("long-delay", "does not obey"),
        ("no-reverse", ""),
    ],
)
def test_the_field_cases(data, case, ending):
    planned = stalc.plan(stalc.load_mission(data / "cases" / "field" / f"{case}.yaml"))
    result = stalc.simulate(planned)
    assert (result.completed, result.contacts) == (not ending, ())
    assert ending in result.reason
    for event in planned.scenario.mission.simulation.events:
        closed, vehicle = (
            shapely.Polygon(event.close_area.polygon),
            planned.scenario.mission.vehicle,
        )
        assert not any(
            footprint(Pose(*row[1:4]), vehicle).intersects(closed) for row in result.tracks["alpha"]
        )
