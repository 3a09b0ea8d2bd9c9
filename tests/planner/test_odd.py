"""Odd problems against a brute force that shares no code with the planner, and the hard ones."""

import warnings
from collections import Counter

import pytest

import stalc
from benchmarks.planner_odd import verdict, verdict_on_parts
from stalc.cli import terminal
from stalc.core import progress
from stalc.planner import solve as solving
from tests.planner.brute_force import odd_problem, routes_cost
from tests.planner.oracle import make

NO_HURRY = 600.0


def test_cost_bound_and_verdict_agree_with_the_brute_force():
    verdicts = Counter(verdict(odd_problem(seed)) for seed in range(300))
    assert verdicts.keys() == {"optimal", "no plan"}


def test_each_bound_and_method_holds_by_itself():
    verdicts = Counter(verdict_on_parts(odd_problem(seed)) for seed in range(300, 380))
    assert verdicts.keys() == {"optimal", "no plan"}


@pytest.mark.parametrize("formulation", ["tight", "paper"])
def test_the_solver_alone_agrees_too(formulation):
    problems = (odd_problem(seed) | {"horizon": 4} for seed in range(400, 430))
    assert {verdict(problem, formulation) for problem in problems} == {"optimal", "no plan"}


def test_the_verdict_notices_a_wrong_plan(monkeypatch):
    def gullible(attempt, *_):
        attempt.raise_bound(attempt.cost)

    monkeypatch.setattr(solving, "_solve_guided", gullible)
    assert any("but the optimum is" in verdict(odd_problem(seed)) for seed in range(30))


@pytest.mark.parametrize("at_goal", [2, 3, 7])
def test_a_goal_that_is_nearly_full_is_filled_from_the_right_start(at_goal):
    """The robot in the open has the dearer way, but would cost more by waiting."""
    start, goal = {"g": at_goal, "a": 1, "o": 1}, {"g": at_goal + 1}
    plan = stalc.solve(make([("ag", 2), ("og", 40)], start, goal, wait_cost={"o": 100}))
    assert (plan.status, plan.cost) == ("optimal", 41)


@pytest.mark.parametrize(
    ("name", "cost"), [("false-optimum", 86), ("false-optimum-meadow", 140.593)]
)
def test_the_false_optima_are_gone(data, name, cost):
    plan = stalc.solve(stalc.read_problem(data / f"cases/planner/{name}.json"), time_limit=NO_HURRY)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(cost))


@pytest.mark.parametrize("name", ["r20_all_n24", "r20_all_fineW2"])
def test_twenty_robots_and_two_goals_in_a_forest_are_proven(data, name):
    problem = stalc.read_problem(data / f"cases/planner/hard_forest_{name}.json")
    assert stalc.solve(problem, solver="open", time_limit=NO_HURRY).status == "optimal"


def test_one_node_is_credited_with_one_edge_and_one_edge_to_one_node():
    edges = [("ag", 100), ("ah", 100), ("pa", 500), ("qa", 500)]
    watches = [("p", "ag", 80), ("p", "ah", 70), ("q", "ag", 30)]
    keys = {"start": {"a": 4, "p": 1, "q": 1}, "goal": {"g": 2, "h": 2}, "overwatch": watches}
    plan = stalc.solve(make(edges, **keys, objective="team", time_weight=1000))
    assert plan.cost == 1000 + 2 * (100 - 30) + 2 * (100 - 70)


def test_a_step_costs_the_seconds_of_its_slowest_edge():
    edges = [("ag", 10, {"seconds": 100}), ("bg", 10, {"seconds": 90})]
    edges += [("ac", 20, {"seconds": 5}), ("cg", 20, {"seconds": 5})]
    both = make(edges, {"a": 1, "b": 1}, {"g": 2}, second_cost=1)
    assert stalc.solve(both).cost == 20 + 100 + 1
    assert stalc.solve(make(edges, {"a": 1}, {"g": 1}, second_cost=1)).cost == 40 + 10 + 3


def test_the_new_keys_survive_a_file_and_a_graph(tmp_path):
    problem = make([("ab", 1, {"seconds": 7})], {"a": 1}, {"b": 1}, objective="team", second_cost=2)
    stalc.write_problem(problem, tmp_path / "problem.json")
    assert stalc.read_problem(tmp_path / "problem.json") == problem
    assert stalc.from_networkx(stalc.to_networkx(problem)) == problem


def scattered():
    """Nine robots on the arms of a star; each arm's pair can share the way in."""
    edges = [(f"{arm}h", 30) for arm in "abc"] + [("hg", 50)]
    edges += [(leaf + arm, 5) for leaf, arm in zip("uvwxyz", "aabbcc", strict=True)]
    edges += [(ends[::-1], weight) for ends, weight in edges]
    return make(edges, dict.fromkeys("abcuvwxyz", 1), {"g": 6})


def test_the_solver_and_the_search_close_the_gap_together_and_say_so(monkeypatch):
    monkeypatch.setattr(solving, "_LEAD", 0)
    notes = []
    with progress.listening(lambda work, done: notes.append((work, done))):
        plan = stalc.solve(scattered(), solver="open", time_limit=NO_HURRY)
    assert (plan.status, plan.cost) == ("optimal", 4 * 5 + 2 * 30 + 50 + 6)
    shares = [done for work, done in notes if work.startswith("Searching")]
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1
    assert any("gap" in work for work, _ in notes)


def test_a_tolerance_ends_the_work_with_an_honest_bound(monkeypatch):
    monkeypatch.setattr(solving, "_LEAD", 0)
    plan = stalc.solve(scattered(), solver="open", time_limit=NO_HURRY, tolerance=0.9)
    assert plan.status == "feasible"
    assert 0.1 * plan.cost <= plan.bound < 136 <= plan.cost


def test_the_gap_is_written_to_a_log_too(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "NOTE_INTERVAL", 0)
    with terminal.progress_bars(), warnings.catch_warnings(action="error"):
        stalc.solve(scattered(), solver="open", time_limit=1e-9)
    assert "gap" in capsys.readouterr().err


def test_the_brute_force_refuses_routes_that_jump():
    problem = odd_problem(0) | {"start": {"n0": 1}, "start_edges": [], "goal": {}, "horizon": 2}
    assert routes_cost(problem, [[("n0", "n0"), ("n0", "n0")]]) == 0
    assert routes_cost(problem, [[("n0", "n0"), ("n1", "n1")]]) == float("inf")
