"""The estimator against a made-up robot and receiver that share no code with the simulator."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from stalc.core.geometry import Pose, wrap_angle
from stalc.core.raster import Grid
from stalc.mission.safety import SafetySettings
from stalc.protocol.state import State
from stalc.robot.localization.localizer import Localizer
from stalc.robot.localization.origin import Origin
from stalc.robot.readings import WARTHOG_DRIFT, Drift, GpsFix, Imu, Odometry

GRID = Grid(500_000, 4_301_000, 1, 1000, 1000, CRS.from_epsg(32618).to_wkt())
TO_DEGREES = Transformer.from_crs(32618, 4326, always_xy=True).transform
HOME, TICK, ANTENNA = complex(500_500, 4_300_500), 0.1, (-0.6, 0.3, 1.0)


class Rover:
    """Its wheels count 3% too far, its odometry turns 1.5 times too far, and its gyro is biased."""

    def __init__(
        self, seed=0, error=1.0, yaw=0.7, guess=None, odometry=(40, -25, 2.0), source="gps"
    ):
        self.random, self.error, self.time = np.random.default_rng(seed), error, 0.0
        self.place, self.yaw, self.offset = HOME, yaw, 0j
        self.counted, self.counted_yaw = complex(*odometry[:2]), odometry[2]
        self.wander, self.bias = self._noise(error), self.random.normal(0, 0.001)
        start = Pose(HOME.real, HOME.imag, yaw if guess is None else guess)
        self.found = Localizer(
            SafetySettings(localization=source),
            GRID,
            Origin(start.compose(Pose(*odometry).inverse())),
            Odometry(State(0, Pose(*odometry)), 0.0, Drift.at_most(*WARTHOG_DRIFT)),
        )
        self.drive(1, speed=0)

    def _noise(self, size):
        return complex(*self.random.normal(0, size, 2))

    def drive(self, seconds, speed=1.5, turn=0.0, fixes=True, grip=1.0):
        for _ in range(round(seconds / TICK)):
            self.time += TICK
            self.place += cmath.rect(grip * speed * TICK, self.yaw + turn * TICK / 2)
            self.counted += cmath.rect(1.03 * speed * TICK, self.counted_yaw + 0.75 * turn * TICK)
            self.yaw, self.counted_yaw = (
                self.yaw + turn * TICK,
                self.counted_yaw + 1.5 * turn * TICK,
            )
            self.found.correct(
                Imu(self.time, (0, 0, 1), self.random.normal(turn + self.bias, 0.004))
            )
            pose = Pose(self.counted.real, self.counted.imag, wrap_angle(self.counted_yaw))
            self.found.advance(State(self.time, pose, 1.03 * speed, turn))
            self.wander = 0.999 * self.wander + self._noise(self.error * math.sqrt(1 - 0.999**2))
            if fixes and round(self.time / TICK) % 2:
                at = self.place + complex(*ANTENNA[:2]) * cmath.rect(1, self.yaw)
                at += self.wander + self.offset
                lon, lat = TO_DEGREES(at.real, at.imag)
                self.found.correct(GpsFix(self.time, lat, lon, self.error, ANTENNA))

    @property
    def miss(self):
        return abs(complex(*self.found.state.pose.position) - self.place)

    @property
    def askew(self):
        return abs(math.degrees(wrap_angle(self.found.state.pose.yaw - self.yaw)))


@settings(max_examples=25)
@given(st.floats(-3.2, 3.2), st.floats(-3.2, 3.2), st.floats(-3.2, 3.2), st.floats(-1e4, 1e4))
def test_any_heading_is_found_within_two_metres_from_any_odometry(yaw, guess, turned, far):
    rover = Rover(error=0.02, yaw=yaw, guess=guess, odometry=(far, -far / 2, turned))
    rover.drive(2.0, speed=1.0)
    assert rover.askew < 10
    rover.drive(4.0, turn=0.3)
    assert (rover.askew < 2, rover.miss < 0.15) == (True, True)


def test_with_an_ordinary_receiver_a_reversed_heading_is_found_within_six_metres():
    for seed in range(10):
        rover = Rover(seed, guess=0.7 + math.pi)
        rover.drive(6.0, speed=1.0)
        assert rover.askew < 25


def test_the_stated_uncertainty_is_honest_with_fixes_and_through_an_outage():
    ratios = []
    for seed in range(24):
        rover = Rover(seed)
        for fixes, turn in ((True, 0.1), (False, -0.05)):
            rover.drive(20, turn=turn, fixes=fixes)
            ratios.append(rover.miss / rover.found.uncertainty.on_map)
    # A round error of the stated size has 2 here. It may be less: the widest way is stated.
    assert 0.8 < np.mean(np.square(ratios)) < 2.6
    assert max(ratios) < 3.5


def test_it_drives_through_an_outage_until_it_is_unsure_and_names_the_cause():
    rover = Rover(error=0.3)
    rover.drive(20)
    rover.drive(20, fixes=False)
    assert not rover.found.trouble
    rover.drive(200, fixes=False)
    assert "no GPS fix" in rover.found.trouble
    rover.drive(3)
    assert (rover.found.trouble, rover.miss < 1.2) == ("", True)


@pytest.mark.parametrize("jump", [3, -3, 4j, 25 - 25j])
def test_a_jump_of_the_fixes_is_not_followed_nor_is_the_way_back(jump):
    rover, misses = Rover(error=0.3), []
    rover.drive(8)
    for rover.offset in (jump, 0):
        for _ in range(20):
            rover.drive(1)
            misses.append(rover.miss)
    assert max(misses) < 1.0
    assert not rover.found.found_stuck()


def test_a_jump_that_lasts_is_allowed_for_and_in_the_end_believed():
    rover = Rover(error=0.1)
    rover.offset = 4j
    rover.drive(100, speed=0)
    assert rover.found.uncertainty.margin > 3
    rover.drive(30, speed=0)
    assert rover.miss == pytest.approx(4, abs=0.5)


@pytest.mark.parametrize(("source", "error"), [("gps", 0.02), ("gps", 1.2), ("start", 0.5)])
def test_wheels_that_turn_in_vain_are_noticed_within_seconds(source, error):
    rover = Rover(error=error, source=source)
    rover.drive(15)
    assert not rover.found.found_stuck()
    for _ in range(8):
        rover.drive(0.5, grip=0.0)
        if stuck := rover.found.found_stuck():
            break
    assert stuck
    rover.drive(2, speed=0)
    assert rover.miss < rover.found.uncertainty.margin + 0.3


@pytest.mark.parametrize("error", [0.02, 0.3, 1.2])
def test_a_stretch_of_sand_is_neither_a_jump_nor_being_stuck(error):
    rover = Rover(error=error)
    for grip in (1.0, 0.7, 1.0):
        rover.drive(15, grip=grip)
        assert rover.miss < rover.found.uncertainty.margin + 0.1 < 3 * error + 0.5
    assert not rover.found.found_stuck()


def test_under_start_the_gyro_keeps_the_heading_and_the_doubt_grows_with_the_way():
    rover = Rover(source="start")
    rover.drive(10, speed=0, fixes=False)
    rover.drive(20, turn=0.15, fixes=False)
    assert rover.askew < 2
    assert rover.miss < rover.found.uncertainty.margin < 4
    rover.drive(150, fixes=False)
    assert "localization: start" in rover.found.trouble


def test_odometry_that_is_better_than_the_gyro_gives_the_turns():
    start = Odometry(State(0, Pose(0, 0)), 0.0, Drift.at_most(0, 0))
    found = Localizer(SafetySettings(), GRID, Origin(Pose(HOME.real, HOME.imag)), start)
    for time in np.arange(1, 3000) * TICK:
        found.correct(Imu(time, (0, 0, 1), 0.001))
        found.advance(State(time, Pose(1.5 * time, 0), 1.5))
    assert not found.trouble
    assert found.state.pose == pytest.approx((HOME.real + 1.5 * time, HOME.imag, 0), abs=0.01)


def test_a_robot_that_has_grown_unsure_stays_so_while_it_only_stands():
    rover = Rover(source="start")
    while not rover.found.trouble:
        rover.drive(TICK, fixes=False)
    rover.drive(60, speed=0, fixes=False)
    assert "localization: start" in rover.found.trouble
