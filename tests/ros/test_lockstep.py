"""The built-in simulator's node, with the nodes that it waits for."""

import importlib.util

import numpy as np
import pytest

from stalc_ros.common import topics, workspace
from stalc_ros.common.convert.decode import seconds
from stalc_ros.tools import team
from tests.ros.yard import at, write_mission


def simulate(bench, mission, duration, order=list):
    """Every robot's true state in each tick."""
    files = team.parameter_files(workspace.config_folder(), "clearpath")
    nodes = team.all_nodes(mission, files, simulator="builtin", recording=None, real_time_factor=0)
    truth = bench.listen(topics.TRUTH)
    for node in order([node for node in nodes if node.name != "viewer"]):
        bench.start(node)
    bench.wait(lambda: truth and seconds(truth[-1].stamp) > duration)
    states = [[[*r.pose, r.speed] for r in message.robots] for message in truth]
    for name in list(bench.nodes):
        bench.nodes[name].finish()
        bench.kill(name)
    bench.settle()
    return np.array(states[: round(15 * duration)])


def test_the_order_in_which_nodes_run_changes_no_result(bench):
    mission = write_mission(
        bench.folder,
        ("alpha", "bravo"),
        safety={"localization": "gps"},
        simulation={
            "gps_noise": 0.1,
            "events": [{"at": 2, "set_goals": [{"position": at(60, 5)}]}],
        },
    )
    first, second = (simulate(bench, mission, 5.0, order) for order in (list, reversed))
    assert first[-1, :, 3].max() > 1
    np.testing.assert_array_equal(first, second)


def test_under_terrainnet_the_costmap_comes_from_the_cameras_pictures(bench):
    if not all(map(importlib.util.find_spec, ("torch", "mujoco"))):
        pytest.skip("needs the `perception` extra")
    rock = {"position": at(21, 22), "radius": 0.8}
    simulation = {"perception": "terrainnet", "unmapped_obstacles": [rock]}
    costmaps = bench.listen(topics.COSTMAP.of("alpha"))
    simulate(bench, write_mission(bench.folder, simulation=simulation), 1.5)
    info = costmaps[-1].info
    rows, cols = np.nonzero(np.reshape(costmaps[-1].data, (info.height, info.width)) == 100)
    x, y = (
        info.origin.position.x + cols * info.resolution,
        info.origin.position.y + rows * info.resolution,
    )
    assert (np.hypot(x - 6, y - 2) < 1.2).sum() > 3
