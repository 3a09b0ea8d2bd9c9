"""Python programs, shell scripts and missions that follow the release's manual keep working."""

import networkx as nx
import pytest

import stalc
from tests.release import surface
from tests.release.released import FILES, exit_status, lost, promised, read_json


def newly_required(then, now):
    return [
        f"{call}: {name}"
        for call in then
        for name, facts in now[call].items()
        if name not in then[call] and "default" not in facts
    ]


def test_public_names_remain():
    names = promised("python")["names"]
    assert [name for name in names if name not in stalc.__all__ or not hasattr(stalc, name)] == []
    for error in (stalc.InputError, stalc.NoPlanError, stalc.DriveError):
        assert issubclass(error, stalc.StalcError)
    assert issubclass(stalc.StalcWarning, Warning)


def test_calls_keep_their_signatures():
    then, now = promised("python")["signatures"], surface.signatures()
    assert lost(then, now) == []
    assert newly_required(then, now) == []


def test_commands_keep_their_arguments_and_flags():
    then, now = promised("commands"), surface.commands()
    assert lost(then, now) == []
    assert newly_required(then, now) == []


def test_mission_keys_take_all_that_they_took():
    then, now = promised("mission"), surface.mission_keys()
    may_loosen = (*surface.LOWER, *surface.UPPER, "required")
    fixed = {key: {f: v for f, v in then[key].items() if f not in may_loosen} for key in then}
    assert lost(fixed, now) == []
    for key, facts in now.items():
        old = then.get(key, {})
        if facts.get("required") and key.rpartition(".")[0] in then:
            assert old.get("required"), f"{key} was not required"
        for bound in facts.keys() & {*surface.LOWER, *surface.UPPER} if old else ():
            sign = 1 if bound in surface.LOWER else -1
            assert bound in old, f"{key} has a new {bound}"
            assert sign * facts[bound] <= sign * old[bound], f"{key} has a narrower {bound}"


def test_a_live_drive_keeps_its_parts(site):
    settings = {"replan": "ask", "simulation.events": []}
    live = stalc.LiveDrive(stalc.plan(stalc.load_mission(site, settings)))
    live.advance(2)
    assert live.time == pytest.approx(2, abs=0.1)
    assert live.poses.keys() == {"alpha", "bravo"}
    x, y, _ = live.poses["alpha"]
    assert (x, y) == pytest.approx((500_012, 4_400_012), abs=6)
    live.change({"set_goals": [{"position": [x, y], "robots": 1}]})
    live.advance(10)
    waiting = live.notice
    assert "approv" in waiting
    live.approve()
    live.advance(1)
    assert live.notice != waiting
    assert live.finish().completed


def test_the_planner_takes_and_gives_networkx_graphs():
    problem = stalc.from_networkx(nx.grid_2d_graph(4, 4), start={(0, 0): 3}, goal={(3, 3): 1})
    plan = stalc.solve(problem, solver="open")
    assert (plan.status, plan.cost) == ("optimal", 27)

    stored = stalc.read_problem(FILES / "results" / "problem.json")
    graph = stalc.to_networkx(stored)
    for edge in read_json(FILES / "results" / "problem.json")["edges"]:
        assert lost(edge, graph.edges[edge.pop("from"), edge.pop("to")]) == []
    assert stalc.solve(stalc.from_networkx(graph), solver="open").cost == pytest.approx(
        read_json(FILES / "results" / "plan.json")["cost"]
    )


def test_failures_keep_their_classes(site):
    with pytest.raises(stalc.InputError):
        stalc.load_mission(site, {"team.height": -1})
    with pytest.raises(stalc.NoPlanError):
        stalc.solve(stalc.from_networkx(nx.empty_graph(2), start={0: 1}, goal={1: 1}))


@pytest.mark.parametrize("formulation", ["guided", "tight", "paper"])
def test_solve_keeps_its_formulations(tmp_path, formulation):
    out, flags = tmp_path / "plan.json", ("--solver", "open", "--formulation", formulation)
    assert exit_status("solve", FILES / "problem.json", "--out", out, *flags) == 0
    assert read_json(out)["cost"] == pytest.approx(read_json(FILES / "plan.json")["cost"])


@pytest.mark.parametrize("name", ["meadow", "forest", "urban"])
def test_the_examples_keep_their_names(tmp_path, name):
    assert exit_status("example", name, "--out", tmp_path, "--size", 100) == 0
    assert {"mission.yaml", "dsm.tif", "dtm.tif"} <= {file.name for file in tmp_path.iterdir()}


def test_the_experiments_keep_their_names(tmp_path, capsys):
    assert exit_status("experiment", "unheard-of", "--out", tmp_path) == 2
    offered = capsys.readouterr().err
    names = [
        "five-node",
        "bounding",
        "protection",
        "overwatch-scale",
        "overwatch-threshold",
        "ten-robots",
        "two-observers",
    ]
    assert [name for name in names if name not in offered] == []


def test_exit_statuses_keep_their_meanings(tmp_path):
    file = tmp_path / "problem.json"
    assert exit_status("solve", file) == 2
    file.write_text('{"nodes": ["a", "b"], "edges": [], "start": {"a": 1}, "goal": {"b": 1}}')
    assert exit_status("solve", file) == 3
