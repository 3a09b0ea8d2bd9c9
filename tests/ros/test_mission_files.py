"""The mission's files stay on the base station, and what they hold reaches the robots."""

import pytest

from stalc_ros.common import topics
from stalc_ros.common.convert import decode
from tests.ros.yard import at, write_area

TERRAIN = {"surface": "dsm.tif", "ground": "dtm.tif", "obstacles": "water.geojson"}
POND = (55, 20)


def test_a_pond_added_before_the_commander_restarts_reaches_the_robot(bench):
    write_area(bench.folder / "water.geojson", (60, 50))
    bench.launch(terrain=TERRAIN)
    held = bench.listen(topics.HELD_BRIEFING.of("alpha"))
    bench.until(lambda: held)
    assert not decode.briefing(held[-1]).obstacles.at(at(*POND))

    bench.kill("/commander")
    write_area(bench.folder / "water.geojson", (60, 50), POND)
    bench.start(bench.specs["/commander"])
    bench.until(lambda: decode.briefing(held[-1]).obstacles.at(at(*POND)), 10)
    assert bench.stays(0.5)
    assert bench.call("approve").success
    bench.until(bench.moving)


def test_a_planning_node_refuses_files_that_changed_under_the_commander(bench):
    write_area(bench.folder / "water.geojson", (60, 40))
    bench.launch(terrain=TERRAIN)
    write_area(bench.folder / "water.geojson", POND)
    bench.until(lambda: bench.reports and bench.reports[-1].failure, 10)
    assert "files have changed" in bench.reports[-1].notice


def test_custom_weights_cross_to_a_robot_that_has_no_such_file(bench, monkeypatch):
    pytest.importorskip("torch")
    from stalc.robot.perception.terrainnet import weights

    tensors, file = weights.read_tensors(weights.SHIPPED)[0], bench.folder / "own.safetensors"
    name = next(name for name in tensors if name.endswith("bias"))
    tensors[name] = tensors[name] + 1
    weights.write_tensors(tensors, file)
    loaded, read_model = [], weights.read_model
    monkeypatch.setattr(
        weights, "read_model", lambda at: loaded.append(read_model(at)) or loaded[-1]
    )

    sensors = {"cameras": ["sensors/camera_0"], "terrainnet": True}
    bench.launch(params=sensors, perception={"weights": file.name})
    bench.kill("/alpha/local_costmap")
    bench.until(lambda: bench.statuses)
    file.unlink()
    bench.start(bench.specs["/alpha/local_costmap"])
    bench.until(lambda: loaded, 10)
    assert loaded[-1].state_dict()[name].equal(tensors[name])
