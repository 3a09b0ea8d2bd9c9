"""Each reason to stop, on a robot that is driving at speed."""

import math
from dataclasses import replace

import numpy as np
import pytest

from stalc.base.pipeline import plan_mission
from stalc.core.geometry import Pose
from stalc.protocol.messages import Mode, Orders, Record, Stop
from stalc.protocol.state import State
from stalc.robot.autopilot import Autopilot
from stalc.robot.motion import STOP
from stalc.robot.readings import EmergencyStop, SafetyStop, Takeover
from stalc.simulation.world import World
from tests.scenes import flat_terrain, scene

TICK = 1 / 15


@pytest.fixture(scope="module")
def planned():
    return plan_mission(scene(flat_terrain(120, 30, cell=1.0), (10, 15), (110, 15)))


class Bench:
    """One robot, with every input in the test's hands."""

    def __init__(self, planned):
        self.briefing = planned.briefing
        self.world = World(planned.scenario, self.briefing.starts)
        self.orders = Orders(0, 0, Mode.GO, mission=self.briefing.mission_id)
        self.clock_offset = 0.0
        self.boot()

    @property
    def now(self):
        return self.world.time + self.clock_offset

    def boot(self):
        self.robot = Autopilot("alpha")
        self.robot.hear(self.now, self.briefing)

    def order(self, **changes):
        self.orders = replace(self.orders, **changes)

    def resume(self):
        self.order(mode=Mode.GO, resumed_at=self.now)

    def run(self, seconds, odometry=lambda reading: reading, costmap=lambda reading: reading):
        """The commands of that time. The two functions may spoil a reading, or drop it."""
        commands = []
        for _ in range(round(seconds / TICK)):
            now, [reading] = self.now, self.world.readings("alpha")
            self.robot.hear(now, replace(self.orders, stamp=now))
            for sensed in (
                odometry(replace(reading, state=replace(reading.state, stamp=now))),
                costmap(replace(self.world.costmap("alpha"), stamp=now)),
            ):
                if sensed:
                    self.robot.sense(now, sensed)
            commands.append(self.robot.step(now))
            self.world.command("alpha", self.world.time, commands[-1])
            self.world.advance(TICK)
        return commands

    def stands(self, seconds, **spoilers):
        return set(self.run(seconds, **spoilers)) == {STOP}

    def drives(self):
        return self.run(2)[-1].speed > 1.0


@pytest.fixture
def bench(planned):
    bench = Bench(planned)
    bench.run(4)
    assert bench.drives()
    return bench


def nothing(reading):
    return None


def test_an_emergency_stop_holds_until_the_operator_speaks_after_its_release(bench):
    bench.robot.sense(bench.now, EmergencyStop(True))
    bench.resume()
    assert bench.stands(1)
    assert bench.robot.stop is Stop.EMERGENCY_STOP
    bench.robot.sense(bench.now, EmergencyStop(False))
    assert bench.stands(2)
    assert bench.robot.stop is Stop.AWAITING_OPERATOR
    bench.resume()
    assert bench.drives()


def test_the_release_of_one_lock_does_not_lift_the_other(bench):
    for reading in (SafetyStop(True), EmergencyStop(True), EmergencyStop(False)):
        bench.robot.sense(bench.now, reading)
    bench.run(TICK)
    bench.resume()
    assert bench.stands(1)
    assert bench.robot.stop is Stop.SAFETY_STOP


def test_a_teammates_emergency_stop_holds_this_robot_too(bench):
    status = replace(bench.robot.status(bench.now), name="bravo", state=State(0, Pose(5, 25)))
    status = replace(status, trajectory=replace(status.trajectory, poses=np.array([[5, 25, 0.0]])))
    bench.robot.hear(bench.now, replace(status, stop=Stop.EMERGENCY_STOP))
    assert bench.stands(1)
    assert bench.robot.stop is Stop.TEAMMATE_EMERGENCY_STOP
    bench.robot.hear(bench.now, replace(status, stamp=bench.now))
    assert bench.stands(1)
    bench.resume()
    assert bench.drives()


@pytest.mark.parametrize(
    ("change", "stop"),
    [
        ({"mode": Mode.PAUSE}, Stop.PAUSED),
        ({"mode": Mode.ABORT}, Stop.CANCELLED),
        ({"mode": Mode.WAIT}, Stop.NO_ORDERS),
        ({"held": ("alpha",)}, Stop.HELD),
        ({"revision": 1}, Stop.NO_ORDERS),
        ({"mission": 1}, Stop.NO_ORDERS),
    ],
)
def test_orders_stop_it_at_once(bench, change, stop):
    bench.order(**change)
    assert bench.stands(1)
    assert bench.robot.stop is stop


def test_a_cancel_stops_it_at_once(bench):
    bench.robot.cancel()
    assert bench.stands(1)
    bench.resume()
    assert bench.drives()


def test_late_orders_do_not_undo_a_pause(bench):
    bench.robot.hear(bench.now, replace(bench.orders, stamp=bench.now, mode=Mode.PAUSE))
    bench.robot.hear(bench.now, replace(bench.orders, stamp=bench.now - 1))
    assert bench.robot.step(bench.now) == STOP


@pytest.mark.parametrize(
    ("source", "stop"), [("odometry", Stop.STALE_ODOMETRY), ("costmap", Stop.STALE_COSTMAP)]
)
def test_stale_data_stops_it_and_a_long_gap_needs_the_operator(bench, source, stop):
    assert bench.run(7 * TICK, **{source: nothing})[-1] == STOP
    assert bench.stands(4, **{source: nothing})
    assert bench.robot.stop is stop
    assert bench.drives()
    bench.run(6, **{source: nothing})
    assert bench.stands(2)
    bench.resume()
    assert bench.drives()


@pytest.mark.parametrize(
    "spoilers",
    [
        {"odometry": lambda r: replace(r, state=replace(r.state, pose=Pose(math.nan, 0)))},
        {"odometry": lambda r: replace(r, state=replace(r.state, speed=math.inf))},
        {"odometry": lambda r: replace(r, state=replace(r.state, stamp=r.state.stamp + 60))},
        {"odometry": lambda r: replace(r, tilt=math.nan)},
        {"costmap": lambda r: replace(r, origin=Pose(0, math.nan))},
        {"costmap": lambda r: replace(r, costs=r.costs[:0])},
    ],
)
def test_unsound_input_stops_it_at_once(bench, spoilers):
    assert bench.stands(1, **spoilers)


def test_tilt_stops_it(bench):
    assert bench.stands(1, odometry=lambda reading: replace(reading, tilt=math.radians(31)))
    assert bench.robot.stop is Stop.TILT
    assert bench.stands(1)


def test_odometry_that_is_reset_stops_it_and_it_keeps_its_place(bench):
    bench.world.bodies["alpha"].odometry = Pose(0, 0, 2.0)
    assert bench.stands(1)
    bench.resume()
    assert bench.drives()
    assert believed(bench) == pytest.approx(bench.world.states["alpha"].pose, abs=0.3)


def test_a_clock_that_jumps_back_stops_it_until_the_operator_speaks_again(bench):
    bench.resume()
    bench.run(1)
    bench.clock_offset = -bench.world.time
    assert bench.stands(10)
    assert bench.robot.stop is Stop.CLOCK_JUMP
    bench.resume()
    assert bench.drives()


def test_it_does_not_drive_outside_the_map(bench):
    body = bench.world.bodies["alpha"]
    bench.run(5, odometry=nothing)
    body.odometry = bench.robot.odom.inverse().compose(Pose(30, -3))
    bench.run(1)
    bench.resume()
    assert bench.stands(1)
    assert bench.robot.stop is Stop.OUT_OF_BOUNDS


def test_a_safety_driver_hands_it_back_elsewhere(bench):
    bench.robot.sense(bench.now, Takeover())
    assert bench.stands(0.5)
    assert bench.robot.stop is Stop.TAKEN_OVER
    bench.run(4, odometry=nothing)
    body, elsewhere = bench.world.bodies["alpha"], Pose(30, 25, 2.0)
    body.state, body.odometry = State(0, elsewhere), bench.robot.odom.inverse().compose(elsewhere)
    assert bench.stands(2)
    bench.resume()
    bench.run(60)
    assert math.dist(body.state.pose.position, (110, 15)) < 10


def believed(bench):
    return bench.robot.status(bench.now).state.pose


@pytest.mark.parametrize("odometry", [Pose(25, -8), Pose(0, 0, 1.0)], ids=["driven", "turned"])
def test_odometry_that_did_not_begin_at_the_start_is_not_taken_to_have(planned, odometry):
    bench = Bench(planned)
    bench.world.bodies["alpha"].odometry = odometry
    assert bench.stands(2)
    assert bench.robot.stop is Stop.POOR_FIX


@pytest.mark.parametrize("power_cut", [False, True])
def test_a_restarted_robot_takes_its_old_origin_only_if_its_odometry_ran_on(bench, power_cut):
    bench.run(4)
    status, body = bench.robot.status(bench.now), bench.world.bodies["alpha"]
    bench.order(mode=Mode.PAUSE, roster=(Record("alpha", status.odom, status.progress),))
    bench.run(2)
    bench.boot()
    if power_cut:
        body.odometry = Pose(0, 0)
    bench.run(0.2)
    bench.resume()
    assert bench.drives() is not power_cut
    assert bench.robot.stop is (Stop.POOR_FIX if power_cut else Stop.NONE)


def test_a_robot_keeps_its_place_when_the_mission_is_replaced_under_way(bench):
    bench.run(4)
    here = bench.world.states["alpha"].pose
    bench.briefing = replace(bench.briefing, mission_id=7, starts={"alpha": here})
    bench.robot.hear(bench.now, bench.briefing)
    bench.order(mission=7, mode=Mode.WAIT)
    bench.run(3)
    assert believed(bench) == pytest.approx(bench.world.states["alpha"].pose, abs=0.01)
