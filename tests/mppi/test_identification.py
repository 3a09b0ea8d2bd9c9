import numpy as np
import pytest
import shapely

from stalc.core.geometry import Pose
from stalc.protocol.state import State
from stalc.robot.motion import Command
from stalc.robot.mppi.identification import SystemIdentifier
from tests.mppi.rig import DT, VEHICLE, Base, follow


def learnt_over_bumps(acceleration, seed):
    """Accelerations believed in four minutes of cruising, the second on rough ground."""
    identifier, rng = SystemIdentifier(VEHICLE, 15), np.random.default_rng(seed)
    wheels = bump = told = 0.0
    believed = []
    for now in np.arange(0, 240, DT):
        bump += -0.15 * bump + rng.normal(0, 0.2 if 60 < now < 120 else 0.02) * wheels / 2
        state = State(now, Pose(0.0, 0.0), wheels + bump)
        identifier.observe(state)
        believed.append(identifier.response.acceleration)
        wheels += np.clip(told - wheels, -acceleration * DT, acceleration * DT)
        told = min(identifier.predict(now, state)[1].speed + believed[-1] * DT, 2.0)
        identifier.record(now, Command(told, 0.0))
    return np.array(believed[75:])


@pytest.mark.parametrize("seed", range(2))
def test_bumps_do_not_make_a_sound_base_seem_weak(seed):
    assert learnt_over_bumps(2.5, seed).min() > 1.5


def test_a_weak_base_is_not_forgotten_while_cruising():
    assert learnt_over_bumps(0.5, 0).max() < 1.0  # Robots plan to brake at half of it.


@pytest.mark.parametrize("gain", [0.3, 0.45, 1.0])
def test_a_weak_late_turn_is_learnt_in_the_first_bend_and_the_next_is_driven_well(gain):
    path = [(0, 0), (4, 0), (4, 12), (16, 12), (16, 24)]
    run = follow(path, base=Base(delay=0.4, turn_gain=gain), seconds=60, speed=1.5)
    assert run.controller.response.turn_gain == pytest.approx(gain, rel=0.15)
    assert run.miss(path[-1]) < 0.2
    later = shapely.points(run.rows[run.y > 8, 1:3])
    assert shapely.distance(later, shapely.LineString(path)).max() < 0.6


def test_a_change_of_ground_is_followed_and_a_straight_drive_forgets_nothing():
    identifier, turn = SystemIdentifier(VEHICLE, 15), 0.0
    assert not identifier.turns_known
    for start, gain, size in ((0, 0.5, 0.6), (10, 0.3, 0.6), (20, 0.3, 0.0)):
        for now in np.arange(start, start + 10, DT):
            identifier.observe(State(now, Pose(0.0, 0.0), min(2.5 * now, 1.5), turn))
            identifier.record(now, Command(1.5, told := size * np.sin(now)))
            turn = gain * told
        assert identifier.response.turn_gain == pytest.approx(gain, abs=0.04)
    assert identifier.turns_known


@pytest.mark.parametrize(("deaf_for", "blamed"), [(1.5, False), (20.0, True)])
def test_a_base_is_blamed_for_not_turning_only_once_it_has_had_its_chance(deaf_for, blamed):
    identifier, turn, faults = SystemIdentifier(VEHICLE, 15), 0.0, []
    for now in np.arange(0, 26, DT):
        identifier.observe(State(now, Pose(0.0, 0.0), min(2.5 * now, 1.5), turn))
        identifier.record(now, Command(1.5, told := 0.5 * (now > 20)))
        turn = 0.5 * told * (now > 20 + deaf_for)
        faults.append(identifier.fault)
    assert any("turns at" in fault for fault in faults) == blamed
