"""The controller's examples, installed by pip and chosen as their READMEs show."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

import stalc
from stalc.mission.control import ControlSettings
from stalc.robot.mppi.controller import Controller
from tests.mppi.rig import VEHICLE, follow


def shown(example):
    """The `control` section in an example's README."""
    text = (Path(__file__).parents[2] / "examples" / example / "README.md").read_text("utf-8")
    return yaml.safe_load(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])["control"]


def test_the_cost_keeps_a_robot_to_the_right(install):
    settings, path = ControlSettings(**shown("mppi_cost")), [(0, 0), (25, 0)]
    with pytest.raises(stalc.InputError, match="no MPPI cost named 'keep_right'"):
        Controller(VEHICLE, settings)
    install("mppi_cost")
    plain, run = follow(path), follow(path, settings=settings)
    assert np.abs(plain.y).max() < 0.15
    assert run.y[(run.x > 8) & (run.x < 16)] == pytest.approx(-1, abs=0.2)
    assert run.miss(path[-1]) < 0.15

    absurd = {"name": "keep_right", "parameters": {"offset": 50}}
    with pytest.raises(stalc.InputError, match=r"cost 'keep_right' is faulty.*offset"):
        Controller(VEHICLE, ControlSettings(costs=[absurd]))


def test_the_motion_model_takes_a_bend_gently(install):
    install("motion_model")
    settings, path = ControlSettings(**shown("motion_model")), [(0, 0), (8, 0), (14, 6)]
    plain, run = follow(path), follow(path, settings=settings)
    assert np.abs(plain.speed * plain.turn).max() > 0.5
    assert np.abs(run.speed * run.turn).max() < 0.33
    assert run.miss(path[-1]) < 0.15


def test_both_reach_the_robots_of_a_mission(install, mission_file):
    def drive(control):
        settings = {f"control.{key}": value for key, value in control.items()}
        done = stalc.simulate(stalc.plan(stalc.load_mission(mission_file, settings)))
        assert done.completed
        assert not done.contacts
        (track,) = done.tracks.values()
        _, x, y, _, speed, turn_rate = track.T
        return y[abs(x - 500_020) < 2].mean(), np.abs(speed * turn_rate).max()

    install("mppi_cost")
    install("motion_model")
    (plain_y, _), (right_y, sideways) = drive({}), drive(shown("mppi_cost"))
    assert right_y < plain_y - 0.3  # It drives east, where cover holds it near the wall.
    _, gentle = drive(shown("mppi_cost") | shown("motion_model"))
    assert gentle < 0.4 < sideways


def test_a_controller_node_runs_the_plugins_that_are_installed_on_its_robot(install, bench):
    install("mppi_cost")
    install("motion_model")
    base = bench.launch(control=shown("mppi_cost") | shown("motion_model"), observers=[])
    bench.set_out()
    bench.until(lambda: base.x > 15)
    assert base.y == pytest.approx(-1, abs=0.4)


def test_a_controller_node_that_lacks_a_plugin_never_moves_and_names_it(bench):
    base = bench.launch(control=shown("mppi_cost"))
    with pytest.raises(stalc.InputError, match="no MPPI cost named 'keep_right'"):
        bench.set_out()
    assert not any(any(command[1:]) for command in base.commands)
