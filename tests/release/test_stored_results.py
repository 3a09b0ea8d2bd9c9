"""The release's missions, problems, plans, recordings and studies open whole.

Forecasts and metrics are only ever written, so those must come out as they did. The changelog has
two exceptions: the release's objective is now `planner.objective: paper`, and a forecast allows for
the time that driving really takes and for the whole guess of where an observer is.
"""

import csv
import math
import shutil

import numpy as np
import pytest
import rasterio

import stalc
from tests.release.released import FILES, command, lost, promised, read_json

RESULTS = FILES / "results"
AS_RELEASED = {"planner.objective": "paper"}
COLUMNS = ["time", "robot", "x", "y", "yaw", "speed", "turn_rate"]


@pytest.fixture(scope="module")
def planned():
    return stalc.plan(stalc.load_mission(FILES / "site" / "mission.yaml", AS_RELEASED))


def assert_forecast_is_kept(folder):
    """Its times are held to the release's own drive, which the release's forecast missed by 25%."""
    then, now = (read_json(each / "forecast.json") for each in (RESULTS, folder))
    driven = read_json(RESULTS / "metrics.json")
    assert now["duration"] == pytest.approx(driven["duration"], rel=0.15)
    then["duration"], then["warning"] = now["duration"], now["warning"]
    assert "bare ground" in now["warning"]
    for name, robot in then["robots"].items():
        assert now["robots"][name]["distance"] == pytest.approx(robot["distance"], rel=0.01)
        robot["time"] = now["robots"][name]["time"]
        assert robot["time"] == pytest.approx(driven["robots"][name]["time"], rel=0.2)
    assert lost(then, now, rel=0.06, abs=0.1) == []


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_mission_gives_the_graph_and_plan_that_it_gave(planned, site):
    problem, plan = read_json(RESULTS / "problem.json"), read_json(RESULTS / "plan.json")
    for graph in (planned.graph, stalc.build_graph(stalc.load_mission(site))):
        assert list(graph.nodes) == problem["nodes"]
        assert set(graph.edges) == {(edge["from"], edge["to"]) for edge in problem["edges"]}
        assert len(graph.overwatch) == len(problem["overwatch"]) > 0
    assert isinstance(planned.problem, stalc.Problem)
    assert isinstance(planned.plan, stalc.Plan)
    assert planned.plan.cost == pytest.approx(plan["cost"], rel=1e-3)
    assert lost(plan["routes"], planned.plan.routes) == []


def test_a_drive_is_saved_in_the_same_files_with_the_same_keys(planned, tmp_path):
    drive = stalc.simulate(planned)
    stalc.save(planned, drive, out=tmp_path)
    assert [name for name in promised("results") if not (tmp_path / name).is_file()] == []
    problems = (read_json(folder / "problem.json") for folder in (RESULTS, tmp_path))
    assert lost(*problems, rel=0.01, abs=0.01) == []
    assert_forecast_is_kept(tmp_path)
    with rasterio.open(tmp_path / "visibility.tif") as file:
        assert (file.crs.to_epsg(), *file.bounds) == (32614, 500_000, 4_400_000, 500_070, 4_400_060)

    then, metrics = read_json(RESULTS / "metrics.json"), stalc.measure(planned, drive)
    assert (drive.completed, drive.reason) == (True, "")
    assert drive.duration == pytest.approx(then["duration"], rel=0.3)
    assert [key for key in then if not hasattr(metrics, key)] == []
    assert metrics.protection == pytest.approx(
        read_json(tmp_path / "metrics.json")["protection"], abs=0.01
    )

    rows = read_csv(tmp_path / "tracks.csv")
    assert list(rows[0])[: len(COLUMNS)] == COLUMNS
    last = [row for row in rows if row["robot"] == "bravo"][-1]
    numbers = [float(last[column]) for column in COLUMNS if column != "robot"]
    assert np.asarray(drive.tracks["bravo"])[-1, :6] == pytest.approx(numbers, abs=0.1)
    assert (
        math.dist(numbers[1:3], (500_060, 4_400_010)) < 8
    )  # The goal of the mission's last event.
    assert stalc.plot(planned, drive).axes


@pytest.mark.parametrize(
    "path", [RESULTS / "problem.json", FILES / "problem.json"], ids=["site", "every key"]
)
def test_a_problem_is_read_and_written_whole(path, tmp_path):
    then, problem = read_json(path), stalc.read_problem(path)
    stalc.write_problem(problem, tmp_path / "problem.json")
    assert lost(then, read_json(tmp_path / "problem.json")) == []
    assert [key for key in then if not hasattr(problem, key)] == []
    plan = stalc.solve(problem, solver="open")
    assert plan.cost == pytest.approx(read_json(path.with_name("plan.json"))["cost"])


def test_a_plan_is_read_and_written_whole(tmp_path):
    then, plan = read_json(RESULTS / "plan.json"), stalc.read_plan(RESULTS / "plan.json")
    assert lost(then, {key: getattr(plan, key) for key in then}) == []
    stalc.write_plan(plan, tmp_path / "plan.json")
    assert lost(then, read_json(tmp_path / "plan.json")) == []
    again = stalc.solve(stalc.read_problem(RESULTS / "problem.json"), solver="open", hint=plan)
    assert again.cost == pytest.approx(then["cost"])


def test_a_recording_gives_the_results_that_it_gave(site, tmp_path):
    """The tracks are the recorded ones, so each metric can be held to its value."""
    out = tmp_path / "out"
    command("report", FILES / "recording.mcap", "--mission", site, "--out", out)
    assert_forecast_is_kept(out)
    for name in ("problem.json", "plan.json", "metrics.json"):
        assert (
            lost(read_json(RESULTS / name), read_json(out / name), name, abs=0.01, rel=1e-9) == []
        )


def test_a_study_takes_up_a_kept_run(site, tmp_path):
    """A run's file is named after its inputs, their paths included, so one run must find the name.

    The stored run is of the mission as it stands, and so has other figures than this short one.
    """
    out = tmp_path / "study"
    short = ["--vary", "simulation.events=[]", "--vary", "goals.0.position=[500018,4400012]"]
    line = ["study", site, "--out", out, *short, "--seeds", 1, "--truth", "mean", "--truth", "5m"]
    command(*line)
    (kept,) = (out / "runs").iterdir()
    stored = read_json(FILES / "study" / "trial.json")
    assert (
        read_json(kept)["figures"]["mean"]["distance"] < stored["figures"]["mean"]["distance"] / 2
    )
    shutil.copyfile(FILES / "study" / "trial.json", kept)
    command(*line)
    for name in ("runs.csv", "summary.csv"):
        then, now = read_csv(FILES / "study" / name), read_csv(out / name)
        assert lost(then, now, name) == []
    assert (out / "study.png").is_file()
