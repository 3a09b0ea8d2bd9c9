"""Whole robots among people, on rough ground and in tight places."""

import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import barn, people
from benchmarks.lidar_world import Ground, outlines, with_lidars
from stalc.base.pipeline import plan_mission
from stalc.core.geometry import Pose
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.messages import Stop
from stalc.protocol.state import State
from stalc.robot.motion import STOP, Command
from stalc.robot.perception.costmap import UNKNOWN, Costmap, Mover
from stalc.robot.safety.collision_monitor import check_command
from stalc.simulation.run import Simulation
from tests.scenes import alone, flat_terrain


def driven_on(scenario, change):
    """A simulation whose robot sees the ground as it is, but for a change to each costmap."""

    def sensor(world, robot):
        return change(world.time, world.costmap(robot), world.bodies[robot])

    return Simulation(scenario, plan_mission(scenario).briefing, sensor=sensor)


@pytest.mark.parametrize("kind", ["crossing", "stopping"])
def test_a_person_is_given_room_and_then_passed(kind):
    met = people.encounter(people.KINDS.index(kind))
    assert (met.got_past, met.nearest > 1.0) == (True, True)


def test_it_waits_for_someone_in_the_only_lane_says_so_and_reports_no_blockage():
    lane = flat_terrain(50, 20, [(15, 0, 25, 8, 3), (15, 12, 25, 20, 3)])
    scenario = alone(lane, (5, 10), (42, 10), coordination={"patience": 3})

    def with_person(now, costmap, body):
        place = tuple(body.odometry.compose(body.state.pose.inverse()).apply((20, 10)))
        cells = costmap.centres(*np.indices(costmap.costs.shape))
        costs = np.where(np.linalg.norm(cells - place, axis=-1) < 0.3, 254, costmap.costs)
        there = replace(costmap, costs=costs, movers=(Mover(now, place, (0, 0), 0.4),))
        return there if now < 25 else costmap

    simulation = driven_on(scenario, with_person)
    assert max(s.pose.x for s, _ in outlines(simulation, scenario, 24)) < 20 - 0.4 - 1 - 0.76
    assert simulation.autopilots["alpha"].stop is Stop.PERSON_NEAR
    assert "alpha stands: a person" in simulation.commander.notice
    assert simulation.run().completed


@pytest.mark.parametrize(
    ("place", "velocity", "let_through"),
    [((2.5, -2.6), (0, 1.5), False), ((2.5, -2.6), (0, -1.5), True), ((3, 0), (0, 0), False)],
)
def test_the_last_check_knows_where_a_mover_will_be(place, velocity, let_through):
    mover = Mover(0.0, place, velocity, 0.4)
    costmap = Costmap(0.0, Pose(-8, -8), 0.2, np.zeros((80, 80), np.uint8), (mover,))
    turned, state = Pose(100, 50, 2.0), State(0.0, Pose(100, 50, 2.0), 2.0)
    command = check_command(Command(2.0), state, costmap.moved(turned), (), VehicleSettings())
    assert (command != STOP) == let_through


@pytest.mark.parametrize(("cost", "fastest"), [(10, 2.0), (40, 0.9), (UNKNOWN, 0.55)])
def test_it_is_slow_on_rough_ground_and_by_the_time_that_it_reaches_unseen(cost, fastest):
    scenario = alone(flat_terrain(40, 20), (5, 10), (35, 10))

    def with_band(now, costmap, body):
        east = costmap.centres(*np.indices(costmap.costs.shape))[..., 0] + 5
        return replace(costmap, costs=np.where(abs(east - 18) < 3, np.uint8(cost), costmap.costs))

    states = [state for state, _ in outlines(driven_on(scenario, with_band), scenario, 14)]
    on_it = [state.speed for state in states if 15.5 < state.pose.x < 19]
    assert max(on_it) == pytest.approx(fastest - 0.05, abs=0.1)


def test_a_trench_that_is_on_no_map_is_driven_round():
    scenario = alone(flat_terrain(40, 24), (4, 12), (34, 12))
    ground = Ground(pits=[(14, 8, 14.8, 15, 0.8)], dust=10)
    trench = ground.hazards()
    for state, outline in outlines(with_lidars(scenario, ground), scenario, 30):
        assert outline.distance(trench) > 0.2
        if state.pose.x > 17:
            return
    pytest.fail("it does not get past")


def test_a_small_robot_threads_gaps_that_are_hardly_wider_than_it_is_long():
    sides = [(x, y) for x in (-4.425, -0.075) for y in np.arange(0, 9.6, 0.15)]
    across = [
        (x, y)
        for y, gap in ((5.5, -3.2), (7.5, -1.3))
        for x in gap + np.outer((-1, 1), np.arange(0.42, 3.3, 0.15)).ravel()
        if -4.5 < x < 0
    ]
    back = [(x, 1.5) for x in np.arange(-4.4, 0, 0.15)]
    run = barn.drive({"world": 0, "path_length": 12, "posts": [*sides, *across, *back]})
    assert (run.arrived, run.touched, run.seconds < 20) == (True, False, True)
    assert math.dist(run.track[-1, :2], (-2.25, 13)) < 1
