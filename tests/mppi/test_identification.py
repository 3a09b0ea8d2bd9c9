import numpy as np
import pytest

from stalc.core.geometry import Pose
from stalc.protocol.state import State
from stalc.robot.motion import Command
from stalc.robot.mppi.identification import SystemIdentifier
from tests.mppi.rig import DT, VEHICLE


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
