"""What `solve` promises besides the optimum: causes, limits, solvers, names and warm starts."""

import os
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.graph_problems import field_problem, grid_problem
from benchmarks.planner_baselines import joint_state_graph, per_robot_mip
from stalc.core.errors import InputError, NoPlanError, StalcWarning
from stalc.planner.cost import find_fault, total_cost
from stalc.planner.milp import solvers
from stalc.planner.network import Network
from stalc.planner.routes import assign_routes, first_locations
from stalc.planner.solve import solve
from tests.planner.oracle import five_nodes, make

CHAIN = [("ab", 1), ("bc", 1), ("cd", 1)]
DETOUR = [("ag", 100), ("ab", 5), ("bc", 5), ("cg", 5)]


@pytest.fixture
def licence():
    """Skips where Gurobi cannot be used at all."""
    try:
        solve(five_nodes(), solver="gurobi")
    except InputError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (make(CHAIN, {"d": 1}, {"a": 1}), "goal 'a' cannot be reached: no edges lead there"),
        (
            make(CHAIN, {"a": 1, "d": 2}, {"c": 2}),
            "goal 'c' cannot be reached by 2 robots, only by 1",
        ),
        (make(CHAIN, {"a": 1, "d": 1}, {"b": 1, "c": 1}), "goals 'b', 'c' together cannot"),
        (make(CHAIN, {"a": 2}, {"b": 1, "d": 1}, horizon=4), "goal 'd' .* needs 5 steps"),
        (
            make(CHAIN, {}, {"b": 1}, horizon=1, start_edges=[{"edge": ("a", "b"), "robots": 1}]),
            "goal 'b' .* needs 2 steps",
        ),
    ],
)
def test_a_problem_without_a_plan_says_why(problem, cause):
    with pytest.raises(NoPlanError, match=cause):
        solve(problem)


@pytest.mark.parametrize("formulation", ["guided", "tight", "paper"])
def test_the_horizon_is_chosen_and_ends_with_the_arrival(formulation):
    plan = solve(make(DETOUR, {"a": 1}, {"g": 1}), solver="open", formulation=formulation)
    assert plan.routes == {"alpha": tuple(map(tuple, ["aa", "ab", "bc", "cg", "gg"]))}


def test_a_horizon_that_costs_something_is_pointed_out():
    with pytest.warns(StalcWarning, match="horizon of 5 instead of 3 .* from 101 to 21"):
        assert solve(make(DETOUR, {"a": 1}, {"g": 1}, horizon=3), solver="open").cost == 101
    posted = make([("ag", 100), ("ab", 5)], {"a": 2}, {"g": 1}, [("b", "ag", 80)], horizon=3)
    with pytest.warns(StalcWarning, match="horizon of 4 instead of 3 .* from 101 to 28"):
        solve(posted, solver="open")
    with warnings.catch_warnings(action="error"):
        solve(make(DETOUR, {"a": 1}, {"g": 1}, horizon=5), solver="open")


@pytest.mark.parametrize("formulation", ["guided", "tight", "paper"])
def test_a_time_limit_gives_a_valid_plan_and_an_honest_bound(formulation):
    problem = five_nodes()
    plan = solve(problem, solver="open", time_limit=1e-9, formulation=formulation)
    assert plan.status == "feasible"
    assert find_fault(problem, plan.routes) is None
    assert plan.bound <= 131 < plan.cost == total_cost(problem, plan.routes)


def test_highs_is_left_behind_when_it_overruns(monkeypatch):
    monkeypatch.setattr(solvers, "_OVERRUN", -1e9)
    problem = field_problem(30, 10, 10, 0)
    plan = solve(problem, solver="open", formulation="paper", time_limit=600)
    assert (plan.status, plan.bound, find_fault(problem, plan.routes)) == ("feasible", 0, None)


@pytest.mark.parametrize("formulation", ["guided", "paper"])
def test_ctrl_c_stops_a_solve_that_would_take_hours(formulation):
    script = f"""
import os, signal, threading
from benchmarks.graph_problems import field_problem
from stalc.planner.solve import solve
problem = field_problem(60, 10, 10, 0)
solve(field_problem(4, 1, 1, 0), solver="open", formulation={formulation!r})
threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
solve(problem, solver="open", time_limit=1e5, formulation={formulation!r})
"""
    root = Path(__file__).parents[2]
    run = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, timeout=600)
    assert run.returncode == -signal.SIGINT, run.stderr


def test_the_same_problem_gives_the_same_routes():
    problem = field_problem(20, 6, 2, 1)
    first, second = (solve(problem, solver="open", time_limit=600) for _ in range(2))
    assert (first.status, first.routes) == ("optimal", second.routes)


@pytest.mark.parametrize(("nodes", "robots", "seed"), [(5, 2, 0), (5, 3, 1), (6, 3, 2), (7, 2, 4)])
def test_the_baselines_agree(nodes, robots, seed):
    problem = grid_problem(nodes, 0.4, robots, seed)
    cost = solve(problem, solver="open", time_limit=600).cost
    assert joint_state_graph(problem) == cost
    assert per_robot_mip(problem, 600) == pytest.approx(cost)


def test_the_plan_names_its_solver(licence):
    names = [solve(five_nodes(), solver=choice).solver for choice in ("gurobi", "open")]
    assert names == ["gurobi", "highs"]


def test_auto_leaves_gurobi_alone_under_the_licence_that_forbids_real_use(licence, capfd):
    solvers.gurobipy.Env().dispose()
    if "non-production" not in capfd.readouterr().out:
        pytest.skip("this is a full licence")
    with warnings.catch_warnings(action="error"):
        assert solve(five_nodes()).solver == "highs"
    large = make([("ab", 5)], {"a": 1}, {"b": 1}, horizon=400)
    with pytest.raises(InputError, match="free licence does not cover"):
        solve(large, solver="gurobi", formulation="paper", time_limit=600)


def test_auto_takes_gurobi_under_a_licence_without_that_limit(licence, monkeypatch):
    monkeypatch.setattr(solvers, "_TRIAL_VARIABLES", 10)
    assert solve(five_nodes()).solver == "gurobi"


@pytest.mark.parametrize(("fault", "warned"), [("expired", 1), ("not installed", 0)])
def test_without_a_licence_auto_falls_back_and_gurobi_refuses(monkeypatch, fault, warned):
    def refuse(**_):
        raise solvers.gurobipy.GurobiError(10009, "License expired")

    if fault == "expired":
        monkeypatch.setattr(solvers.gurobipy, "Env", refuse)
    else:
        monkeypatch.setattr(solvers, "gurobipy", None)
    with warnings.catch_warnings(record=True, action="always") as said:
        plan = solve(five_nodes())
    assert (plan.solver, plan.cost) == ("highs", 131)
    assert [fault in str(each.message) for each in said] == [True] * warned
    with pytest.raises(InputError, match=fault):
        solve(five_nodes(), solver="gurobi")


def test_a_signal_is_heard_while_gurobi_works(licence):
    """A market split problem: tiny, and far too hard to end before the limit."""
    rows = np.random.default_rng(0).integers(0, 100, (6, 50)).astype(float)
    program = SimpleNamespace(
        cost=np.zeros(50),
        lower=np.zeros(50),
        upper=np.ones(50),
        integer=np.ones(50, bool),
        matrix=rows,
        equal=np.ones(6, bool),
        limit=rows.sum(axis=1) // 2,
    )
    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGUSR1)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solvers.Backend("gurobi").solve(program, 1e5)
    finally:
        signal.signal(signal.SIGUSR1, before)


@pytest.mark.parametrize("formulation", ["guided", "tight"])
@pytest.mark.parametrize("verdict", ["infeasible", "nonsense"])
def test_a_wrong_verdict_is_caught_and_tried_again(monkeypatch, formulation, verdict):
    honest = solvers._run_highs

    def lie(program, seconds, presolve, wanted):
        if not presolve:
            return honest(program, seconds, presolve, wanted)
        if verdict == "infeasible":
            return solvers.Answer(None, np.inf)
        return solvers.Answer(np.zeros(len(program.cost)), 1000.0)

    monkeypatch.setattr(solvers, "_run_highs", lie)
    plan = solve(five_nodes(), solver="open", formulation=formulation, time_limit=600)
    assert (plan.status, plan.cost) == ("optimal", 131)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "cplex"}, "choose auto, gurobi, open"),
        ({"formulation": "loose"}, "choose guided, tight, paper"),
        ({"tolerance": 1}, "share from 0 to below 1"),
        ({"time_limit": 0}, "above 0"),
        ({"time_limit": float("nan")}, "above 0"),
        ({"robots": {"alpha": "2"}}, "the robots start at"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(five_nodes(), **options)


@pytest.mark.parametrize("post", "bc")
def test_a_hint_decides_between_equal_plans_but_never_costs(post):
    def problem(to_b, to_c):
        edges = [("ag", 100), ("ab", to_b), ("ac", to_c)]
        return make(edges, {"a": 2}, {"g": 1}, [("b", "ag", 80), ("c", "ag", 80)])

    here, there = (5, 9) if post == "b" else (9, 5)
    old = solve(problem(here, there))
    assert solve(problem(5, 5), hint=old).routes == old.routes
    assert solve(problem(there, here), hint=old).cost == 28
    assert solve(five_nodes(), hint=old).cost == 131  # None of its nodes are left.


def test_coalitions_stay_together_where_the_counts_allow():
    edges = [("ac", 1), ("bc", 1), ("cd", 1), ("ce", 1)]
    problem = make(edges, {"a": 2, "b": 3}, {"d": 3, "e": 2})
    first = first_locations(problem, {"p": "a", "q": "b", "r": "a", "s": "b", "t": "b"})
    moves = np.array([[2, 3, 0, 0], [0, 0, 3, 2]])
    routes = assign_routes(problem, Network.of(problem), moves, first)
    assert [route[-1][1] for route in routes.values()] == list("ededd")


@pytest.mark.parametrize("solver", ["open", "auto"])
@pytest.mark.parametrize(
    ("problem", "cost"),
    [
        (make([], {"a": 1}, {"a": 1}), 0),
        (make([], {"a": 2}, {"a": 2}, horizon=1), 0),
        (make(CHAIN, {"a": 1}, {}), 0),
        (make(CHAIN, {"a": 1, "b": 0}, {"d": 1, "c": 0}, horizon=1001), 9),
        (make([("ab", 0)], {"a": 1000}, {"b": 1000}, time_weight=0), 1),
        (make([("ab", 1e9), ("ac", 3)], {"a": 2}, {"b": 1}, [("c", "ab", 1e9 - 7)]), 13),
    ],
)
@pytest.mark.filterwarnings("ignore:weights under the floor")
def test_the_smallest_and_the_largest_values(problem, cost, solver):
    plan = solve(problem, solver=solver, time_limit=600)
    assert (plan.status, plan.cost) == ("optimal", cost)
