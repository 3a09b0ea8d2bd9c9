"""Problems and plans on disk, as models, as networkx graphs, and through `stalc solve`."""

import json

import highspy
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stalc.cli.main import main
from stalc.core.errors import InputError, StalcWarning
from stalc.planner.interop import from_networkx, to_networkx
from stalc.planner.milp.whole import write_model
from stalc.planner.plan import read_plan
from stalc.planner.problem import read_problem, write_problem
from stalc.planner.solve import solve
from tests.planner.oracle import five_nodes, make, random_problem

EDGE = {"from": "1", "to": "2", "weight": 40}
WATCH = {"node": "1", "edge": ["1", "2"], "benefit": 20}
SMALL = {"nodes": ["1", "2"], "edges": [EDGE], "start": {"1": 2}, "goal": {"2": 1}, "horizon": 4}


def stored(folder, **changes):
    path = folder / "problem.json"
    path.write_text(json.dumps(SMALL | changes))
    return path


def status_of(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["solve", *map(str, arguments)])
    return stop.value.code


@given(st.integers(0, 10**6))
def test_a_problem_survives_a_file_and_networkx(tmp_path_factory, seed):
    problem, path = random_problem(seed), tmp_path_factory.mktemp("stored") / "problem.json"
    write_problem(problem, path)
    assert read_problem(path) == problem
    assert from_networkx(to_networkx(problem)) == problem


def test_a_networkx_graph_keeps_its_nodes_and_positions_and_names_its_weight():
    graph = nx.grid_2d_graph(3, 3)
    nx.set_node_attributes(graph, {node: (10.0 * node[0], node[1]) for node in graph}, "pos")
    for index, (*_, data) in enumerate(graph.edges(data=True)):
        data.update(length=1 + 7 * index % 5, weight=1)
    problem = from_networkx(
        graph, weight="length", start={(0, 0): 1}, goal={(2, 2): 1}, time_weight=0
    )
    plan = solve(problem, solver="open")
    (path,) = plan.paths.values()
    walked = nx.path_weight(graph, list(dict.fromkeys(path)), "length")
    assert plan.cost == walked == nx.shortest_path_length(graph, (0, 0), (2, 2), "length")
    assert dict(to_networkx(problem).nodes(data="pos")) == dict(graph.nodes(data="pos"))
    with pytest.raises(InputError, match="has no 'minutes'"):
        from_networkx(graph, weight="minutes")


def test_weights_under_the_floor_are_refused_but_a_stored_problem_keeps_its_meaning():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "c", 0.9), ("a", "b", 0.1), ("b", "c", 0.1)])
    keys = {"start": {"a": 1}, "goal": {"c": 1}, "time_weight": 0}
    with pytest.raises(InputError, match="Multiply all costs by 10 or more"):
        from_networkx(graph, **keys)
    scaled = solve(from_networkx(graph, traversal_weight=10, **keys), solver="open")
    assert (scaled.cost, *scaled.paths.values()) == (2, ["a", "b", "c", "c"])
    nx.set_edge_attributes(graph, True, "floored")
    with pytest.warns(StalcWarning, match="count as 1"):
        assert solve(from_networkx(graph, **keys), solver="open").cost == 1


def test_any_networkx_graph_can_be_planned_on():
    graph = nx.grid_2d_graph(3, 3)
    problem = from_networkx(graph, start={(2, 2): 2}, goal={(0, 0): 2}, time_weight=0)
    assert solve(problem, solver="open").cost == nx.shortest_path_length(graph, (2, 2), (0, 0))
    with pytest.raises(InputError, match="multigraph"):
        from_networkx(nx.MultiGraph(graph))
    with pytest.raises(InputError, match="start must hold"):
        from_networkx(graph)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_are_read_as_other_programs_write_them(tmp_path, encoding):
    text = (
        '{"nodes": [1, "é"],\r\n "edges": [{"from": 1, "to": "é", "weight": "4.5"}],\r\n'
        ' "start": {"1": "2"}, "goal": {"é": 1.0}}\r\n'
    )
    (tmp_path / "p.txt").write_bytes(text.encode(encoding))
    assert read_problem(tmp_path / "p.txt") == make([("1é", 4.5)], {"1": 2}, {"é": 1})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": "stalc-problem/2"}, "format"),
        ({"horizen": 3}, "did you mean 'horizon'"),
        ({"horizon": 10**6}, "horizon"),
        ({"nodes": ["1", "2", "2"]}, "nodes lists '2' 2 times"),
        ({"nodes": list(range(1001))}, "at most 1000"),
        ({"edges": [EDGE, EDGE]}, "edges lists"),
        ({"edges": [EDGE | {"to": "9"}]}, "edges names '9'"),
        ({"edges": [EDGE | {"to": "1"}]}, "to itself"),
        ({"edges": [{"form": "1", "to": "2", "weight": 1}]}, "did you mean 'from'"),
        ({"edges": [EDGE | {"weight": -1}]}, r"edges\[0\].weight"),
        ({"edges": [EDGE | {"weight": float("nan")}]}, r"edges\[0\].weight"),
        ({"edges": [EDGE | {"weight": True}]}, "not true or false"),
        ({"edges": [EDGE | {"min_robots": 2, "teaming_reward": 1}]}, "shortfall_cost"),
        ({"overwatch": [WATCH | {"full_robots": 2, "extra_reward": 11}]}, "extra_reward"),
        ({"overwatch": [WATCH | {"edge": ["2", "1"]}]}, "not among the edges"),
        ({"overwatch": [WATCH, WATCH]}, "overwatch lists"),
        ({"start": {"1": 1.5}}, "whole number"),
        ({"start": {"1": 0}}, "start must hold"),
        ({"goal": {"2": 3}}, "goal wants 3 robots, but the team has 2"),
        ({"wait_cost": {"9": 1}}, "wait_cost names '9'"),
        ({"traversal_weight": 1e8}, "raises a cost above"),
    ],
)
def test_a_bad_problem_is_refused_with_its_cause(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_problem(stored(tmp_path, **changes))


def test_a_key_given_twice_is_refused(tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(SMALL)[:-1] + ', "horizon": 5}')
    with pytest.raises(InputError, match="duplicate key 'horizon'"):
        read_problem(tmp_path / "p.json")


@pytest.mark.parametrize("name", ["model.lp", "model.MPS"])
@pytest.mark.parametrize("formulation", ["tight", "paper"])
def test_a_model_file_has_the_same_optimum(tmp_path, name, formulation):
    write_model(five_nodes().model_copy(update={"horizon": 5}), tmp_path / name, formulation)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str((tmp_path / name).rename(tmp_path / name.lower())))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(131)


def test_the_command_writes_the_plan_and_names_the_solver(tmp_path, capsys):
    out = tmp_path / "new" / "plan.json"
    assert status_of(stored(tmp_path, overwatch=[WATCH]), "--out", out, "--solver", "open") == 0
    assert "solver highs" in capsys.readouterr().out
    written = json.loads(out.read_text())
    assert (written["format"], written["status"], written["cost"]) == (
        "stalc-plan/1",
        "optimal",
        21,
    )
    assert written["routes"]["alpha"] == [["1", "1"], ["1", "2"], ["2", "2"], ["2", "2"]]
    assert read_plan(out).routes["bravo"] == (("1", "1"),) * 4


@pytest.mark.parametrize(
    ("changes", "options", "status", "message"),
    [
        ({"goal": {"2": 3}}, [], 2, "goal wants 3"),
        ({"horizon": 2}, [], 3, "needs 3 steps"),
        ({}, ["--time-limit", "-1"], 2, "time limit"),
        ({}, ["--model", "model.txt"], 2, ".lp or .mps"),
        ({}, ["--out", "problem.json"], 2, "the problem itself"),
        ({}, ["--out", "."], 2, "is a folder"),
    ],
)
def test_a_failed_command_says_why_and_keeps_the_old_plan(
    tmp_path, monkeypatch, capsys, changes, options, status, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.json").write_text('{"format": "stalc-plan/1"}')
    assert status_of(stored(tmp_path, **changes), "--out", "plan.json", *options) == status
    assert message in capsys.readouterr().err
    assert (tmp_path / "plan.json").read_text() == '{"format": "stalc-plan/1"}'
