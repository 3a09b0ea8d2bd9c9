"""Every method and every reduction against an enumeration of all plans."""

import csv
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stalc.core.errors import NoPlanError
from stalc.planner.bounds import cost_by_length, longest_useful
from stalc.planner.cost import find_fault, step_costs
from stalc.planner.network import Network
from stalc.planner.problem import read_problem
from stalc.planner.search.heuristic import Heuristic
from stalc.planner.search.search_graph import Detail, build_search_graph
from stalc.planner.search.sweep import Sweep
from stalc.planner.solve import solve
from stalc.planner.tilt import tilted
from tests.planner.oracle import five_nodes, make, optimum, price, random_problem

pytestmark = pytest.mark.filterwarnings("ignore::stalc.core.errors.StalcWarning")
SEEDS = range(120)
SOLVERS = ("open", "auto")
NO_HURRY = 600.0


@cache
def case(seed):
    problem = random_problem(seed)
    return problem, optimum(problem)


def feasible_cases():
    """Networks, with their optimum less the cost of step 0."""
    for problem, best in map(case, SEEDS):
        opening = price(problem, Counter(problem.starts).elements())
        if opening + 0.5 < best < math.inf:
            yield Network.of(problem), best - opening


def assert_solves(problem, best, **options):
    if best == math.inf:
        with pytest.raises(NoPlanError):
            solve(problem, **options)
        return
    plan = solve(problem, time_limit=NO_HURRY, **options)
    assert find_fault(problem, plan.routes) is None
    assert plan.status == "optimal"
    assert plan.cost == plan.bound == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_guided_model_finds_the_optimum(seed):
    assert_solves(*case(seed), solver=SOLVERS[seed % 2])


@settings(max_examples=25)
@given(st.integers(1000, 10**6), st.integers(3, 5), st.sampled_from(SOLVERS))
def test_both_formulations_find_the_optimum_alone(seed, horizon, solver):
    problem = random_problem(seed, most_nodes=4).model_copy(update={"horizon": horizon})
    best = optimum(problem)
    for formulation in ("tight", "paper"):
        assert_solves(problem, best, solver=solver, formulation=formulation)


def test_each_level_of_the_search_bounds_the_optimum_however_narrow():
    checked = 0
    for whole, cost in feasible_cases():
        network, offset = tilted(whole.within(min(whole.max_moves, 20)))
        best = cost + offset
        heuristic = Heuristic(network, best + 30, lambda: None)
        for detail in Detail:
            for width in (1, 1024):
                sweep = Sweep(
                    network, build_search_graph(network, detail), heuristic, best + 30, width
                )
                sweep.run(lambda: True)
                assert sweep.bound <= best + 1e-6
        assert sweep.cost == sweep.bound == pytest.approx(best)
        checked += 1
    assert checked > len(SEEDS) / 2


def test_the_horizon_is_never_cut_below_what_the_optimum_needs():
    for problem, best in map(case, SEEDS):
        if problem.horizon is None and best < math.inf:
            network = Network.of(problem)
            rest = best - price(problem, Counter(problem.starts).elements())
            assert cost_by_length(network).min() <= rest + 1e-9
            horizon = longest_useful(network, rest) + 2
            if horizon < 9:
                assert optimum(problem.model_copy(update={"horizon": horizon})) == pytest.approx(
                    best
                )


def test_the_random_problems_hold_the_hard_cases():
    seen = Counter()
    for problem, best in map(case, SEEDS):
        network = Network.of(problem)
        solvable = best < math.inf
        seen["no plan"] += not solvable
        seen["several starts"] += solvable and len(problem.start) > 1
        seen["several goals"] += solvable and len(problem.goal) > 1
        seen["start on an edge"] += solvable and bool(problem.start_edges)
        seen["spares in the open"] += solvable and network.spare > 0 and bool(problem.wait_cost)
        seen["floor"] += solvable and (network.least_cost == 1).any()
        seen["several watchers"] += solvable and (np.bincount(network.watched) > 1).any()
        seen["post in a dead end"] += solvable and not np.isin(network.post, network.tail).all()
    assert min(seen.values()) >= 5, seen


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("formulation", ["guided", "tight"])
def test_the_papers_example_has_its_running_costs_and_three_teams(solver, formulation):
    problem = five_nodes()
    plan = solve(problem, solver=solver, formulation=formulation, time_limit=NO_HURRY)
    running = np.cumsum([step.total for step in step_costs(problem, plan.routes)])
    assert list(running) == [0, 11, 65, *[131] * 7]
    assert len(set(plan.routes.values())) == 3


def test_the_shared_problems_are_proven_at_their_answers(data):
    answers = list(csv.DictReader((data / "problems/answers.csv").read_text().splitlines()))
    assert len(answers) == 20
    for answer in answers:
        problem = read_problem(data / f"problems/{answer['problem']}.json")
        for solver in SOLVERS:
            plan = solve(problem, solver=solver, time_limit=NO_HURRY)
            assert plan.status == "optimal"
            assert plan.cost <= float(answer["cost"])
            assert plan.cost == float(answer["cost"]) or answer["proven_optimal"] == "no"


@pytest.mark.parametrize(
    ("robots", "cost"), [(1, 101), (2, 5 + 60 + 3), (3, 10 + 20 + 3), (200, 33)]
)
def test_watchers_go_into_dead_ends_as_far_as_there_are_robots(robots, cost):
    edges = [("ag", 100), ("ab", 5), ("ac", 5)]
    problem = make(edges, {"a": robots}, {"g": 1}, [("b", "ag", 40), ("c", "ag", 40)])
    assert_solves(problem, cost)


@pytest.mark.parametrize("robots", [20, 100])
def test_a_large_team_cannot_be_everywhere_at_once(robots):
    """The search's coarse level lets all robots watch and then lets all of them cross."""
    edges = [("ab", 500, {"teaming_reward": 1}), ("bg", 500, {"teaming_reward": 2})]
    watches = [("a", "ab", 2, {"extra_reward": 2})]
    problem = make(edges, {"a": robots}, {"g": 1}, watches, horizon=4)
    assert_solves(problem, 1000 - 3 * (robots - 1) + 3)


@pytest.mark.parametrize("robots", [2, 10, 200])
def test_a_team_bounds_over_a_gap_in_two_halves_and_the_bound_knows_it(robots):
    """Nobody can watch from the far side before the first half is over, and each robot earns its
    reward once. A bound that missed either would leave a large team with very many states."""
    gap = ("bc", 5000, {"teaming_reward": 1})
    edges = [("ab", 10), gap, ("cg", 10)]
    problem = make(edges, {"a": robots}, {"g": robots}, [("b", "bc", 4000), ("c", "bc", 4000)])
    cost = 10 + 2 * 1000 - (robots - 2) + 10 + (1 + 2 + 3 + 4)
    assert_solves(problem, cost)
    network, offset = tilted(Network.of(problem).within(6))
    ahead = Heuristic(network, 1e5, lambda: None).after(0)
    assert ahead.bound(np.flatnonzero(network.start)) - offset == pytest.approx(cost, abs=4)


def test_a_robot_that_is_not_needed_takes_cover():
    edges = [("ab", 10), ("bc", 10), ("cg", 10), ("oh", 4)]
    problem = make(edges, {"a": 1, "o": 1}, {"g": 1}, wait_cost={"o": 2, "g": 50})
    plan = solve(problem, robots={"runner": "a", "idler": "o"})
    assert plan.cost == 30 + 6 + 4
    assert plan.routes["idler"][1] == ("o", "h")
