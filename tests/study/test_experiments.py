import csv
import json

import pytest

from stalc.cli.experiment import NAMES
from stalc.core.errors import InputError
from stalc.mission.reader import read_mission
from stalc.planner.problem import read_problem
from stalc.simulation.sites import write_example
from stalc.study.experiments.catalogue import GRAPH_EXPERIMENTS, run_experiment
from stalc.study.experiments.field import FIELD_EXPERIMENTS
from stalc.study.experiments.graphs import bounding, five_node
from stalc.study.settings import varied


def table(folder):
    with (folder / "table.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_five_node_example_has_the_papers_costs(tmp_path):
    run_experiment("five-node", tmp_path)
    rows = table(tmp_path)
    assert [float(row["running cost"]) for row in rows if row["case"] == "and teaming"] == [
        11,
        65,
        131,
    ]
    assert list({row["case"]: float(row["running cost"]) for row in rows}.values()) == [
        210,
        150,
        150,
        131,
    ]
    assert (tmp_path / "picture.png").stat().st_size > 10_000


def test_the_five_node_cases_are_the_reference_problems(data):
    names = (
        "illustrative_plain",
        "illustrative_overwatch",
        "illustrative_vulnerable",
        "illustrative",
    )
    for ours, name in zip(five_node().cases.values(), names, strict=True):
        theirs = read_problem(data / "problems" / f"{name}.json")
        assert (set(ours.edges), set(ours.overwatch)) == (set(theirs.edges), set(theirs.overwatch))


def test_two_coalitions_take_turns_to_watch_on_the_bounding_graph(tmp_path):
    problem = bounding().cases["with overwatch"]
    assert (len(problem.nodes), len(problem.edges), len(problem.overwatch)) == (11, 32, 8)
    run_experiment("bounding", tmp_path)
    routes = json.loads((tmp_path / "with-overwatch-plan.json").read_text())["routes"].values()
    moving = [
        {i for i, route in enumerate(routes) if len(set(route[step])) == 2} for step in range(2, 10)
    ]
    assert len(moving[0]) == len(moving[1]) == 5
    assert not moving[0] & moving[1]
    assert moving == moving[:2] * 4


@pytest.mark.filterwarnings("ignore:Water is invisible")
def test_protection_is_compared_on_a_mission_of_the_users(mission_file, tmp_path):
    run_experiment("protection", tmp_path, mission_file)
    protection = {row["case"]: float(row["protection"]) for row in table(tmp_path)}
    assert 0 < protection["single robot"] <= 1 < protection["formation"] <= 2
    metrics = json.loads((tmp_path / "bounding-overwatch" / "metrics.json").read_text())
    assert metrics["protection"] == pytest.approx(protection["bounding overwatch"], abs=0.005)


@pytest.mark.filterwarnings("ignore:Water is invisible")
def test_plans_alone_can_be_compared(mission_file, tmp_path):
    run_experiment("overwatch-threshold", tmp_path, mission_file, driven=False)
    assert [row["completed"] for row in table(tmp_path)] == ["not driven"] * 2
    assert (tmp_path / "threshold-50" / "forecast.json").exists()
    assert not list(tmp_path.glob("*/tracks.csv"))


@pytest.mark.parametrize("name", FIELD_EXPERIMENTS)
def test_every_case_is_a_valid_mission_of_its_own(name, tmp_path):
    experiment = FIELD_EXPERIMENTS[name]
    mission = read_mission(write_example(experiment.site, tmp_path, size=100))
    cases = experiment.cases(mission).values()
    assert len({varied(mission, case).model_dump_json() for case in cases}) == len(cases) > 1


def test_the_help_and_the_error_list_every_experiment(tmp_path):
    with pytest.raises(InputError) as refusal:
        run_experiment("nope", tmp_path)
    for name in (*GRAPH_EXPERIMENTS, *FIELD_EXPERIMENTS):
        assert name in NAMES
        assert name in str(refusal.value)


def test_an_experiment_refuses_a_mission_that_does_not_suit_it(mission_file, tmp_path):
    with pytest.raises(InputError, match="two observers"):
        run_experiment("two-observers", tmp_path, mission_file)
    with pytest.raises(InputError, match="takes no --mission"):
        run_experiment("bounding", tmp_path, mission_file)
