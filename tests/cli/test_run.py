"""`stalc plan` and `stalc run`, as a user meets them."""

import csv
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import yaml

from stalc.cli.main import main
from stalc.core.raster import Raster
from stalc.mission.reader import read_mission
from stalc.simulation.sites import write_example
from stalc.terrain.georeference import write_geotiff
from stalc.terrain.load import load_terrain
from tests.release.released import FILES

PLAN_FILES = {"visibility.tif", "graph.geojson", "routes.geojson", "problem.json", "plan.json"}


@pytest.fixture
def mission(tmp_path):
    return write_example("meadow", tmp_path / "Über site", size=100)


def stalc(*arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code


def edit(mission, change):
    document = yaml.safe_load(mission.read_text())
    change(document)
    mission.write_text(yaml.safe_dump(document))


def test_a_run_writes_every_file_and_is_repeatable(mission, tmp_path, capsys):
    edit(mission, lambda m: m.update(control={"samples": 512}))
    assert stalc("run", mission, "--out", tmp_path / "a") == 0
    assert "alpha" in capsys.readouterr().out
    written = {file.name for file in (tmp_path / "a").iterdir()}
    assert written >= PLAN_FILES | {"tracks.csv", "metrics.json", "report.html"}
    metrics = json.loads((tmp_path / "a/metrics.json").read_text())
    assert (metrics["completed"], metrics["collisions"], metrics["replans"]) == (True, 0, 0)
    tracks = (tmp_path / "a/tracks.csv").read_text()
    header, *rows = csv.reader(tracks.splitlines())
    assert header == ["time", "robot", "x", "y", "yaw", "speed", "turn_rate"]
    assert np.diff([float(row[0]) for row in rows if row[1] == "alpha"]).max() <= 0.2 + 1e-6

    assert stalc("run", mission, "--out", tmp_path / "a") == 0
    assert (tmp_path / "a/tracks.csv").read_text() == tracks


def test_names_in_any_script_reach_a_plain_terminal_and_the_files(mission, tmp_path):
    edit(mission, lambda document: document["goals"][0].update(name="Café 風車"))
    line = [sys.executable, "-m", "stalc", "plan", mission, "--out", tmp_path / "out"]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    said = subprocess.run(line, env=ascii_only, capture_output=True, text=True, check=True)
    assert r"Caf\xe9" in said.stdout
    assert "Glyph" not in said.stderr
    for name in ("brief.html", "routes.gpx"):
        assert "Café 風車" in (tmp_path / "out" / name).read_text(encoding="utf-8")


def test_paces_are_offered_and_chosen_by_name(mission, tmp_path, capsys):
    assert stalc("plan", mission, "--out", tmp_path, "--paces") == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    (offered,) = (row[-1] for row in rows if row[:1] == ["fastest"])
    assert stalc("plan", mission, "--out", tmp_path, "--pace", "fastest") == 0
    seconds = int(json.loads((tmp_path / "forecast.json").read_text())["duration"])
    assert offered == f"{seconds // 60}:{seconds % 60:02d}"
    assert stalc("plan", mission, "--out", tmp_path, "--pace", "swift") == 2
    assert "careful" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [
        (lambda m: m["terrain"].update(ground="nowhere.tif"), 2, "nowhere.tif"),
        (lambda m: m["team"].update(robtos=3), 2, "robtos"),
        (lambda m: m["goals"][0]["position"].reverse(), 2, "swapped"),
        (lambda m: m["goals"][0].update(position=[1, 2]), 2, "goals[0]"),
        (lambda m: m["goals"][0].update(robots=99), 2, "99"),
        (lambda m: m["terrain"].update(obstacles="moat.tif"), 3, "cannot be reached"),
        (lambda m: m.update(simulation={"events": [{"at": 1, "fail_robot": "[b]x"}]}), 2, "[b]x"),
    ],
)
def test_bad_input_names_its_cause_and_keeps_old_results(
    mission, tmp_path, capsys, change, status, cause
):
    read = read_mission(mission)
    grid = load_terrain(read.terrain).grid
    away = np.linalg.norm(grid.centres(*np.indices(grid.shape)) - read.goals[0].position, axis=-1)
    write_geotiff(Raster(grid, np.uint8(abs(away - 16) < 2)), mission.parent / "moat.tif")
    shutil.copytree(FILES / "results", tmp_path, dirs_exist_ok=True)
    edit(mission, change)
    assert stalc("run", mission, "--out", tmp_path) == status
    assert cause in capsys.readouterr().err
    assert (tmp_path / "plan.json").read_bytes() == (FILES / "results/plan.json").read_bytes()


def test_a_failed_drive_says_why_and_still_reports(mission, tmp_path, capsys):
    def lose_everyone(document):
        robots = [robot.name for robot in read_mission(mission).team.robots]
        document["simulation"] = {"events": [{"at": 1, "fail_robot": name} for name in robots]}

    edit(mission, lose_everyone)
    assert stalc("run", mission, "--out", tmp_path) == 4
    assert "only 0 can still drive" in capsys.readouterr().err
    assert json.loads((tmp_path / "metrics.json").read_text())["completed"] is False


def test_another_simulator_needs_ros(mission, capsys):
    assert stalc("run", mission, "--simulator", "gazebo") == 2
    assert "need --ros" in capsys.readouterr().err
