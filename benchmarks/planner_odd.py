"""The planner against a brute force, on seeded odd problems.

python -m benchmarks.planner_odd [--problems 20000] [--first 0] [--formulation guided] [--parts]

Most of these small problems are proven by the first pass of the search. `--parts` holds each bound
and each method against the brute force by itself instead.
"""

import argparse
import math
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from stalc import NoPlanError, Problem, StalcWarning, solve
from stalc.planner.attempt import Attempt, Over
from stalc.planner.bounds import cost_by_length
from stalc.planner.cost import total_cost
from stalc.planner.direct import direct_moves
from stalc.planner.milp.outline import Outline
from stalc.planner.milp.solvers import Backend
from stalc.planner.network import Network
from stalc.planner.routes import first_locations
from stalc.planner.search.annealing import anneal
from stalc.planner.search.guide import Search
from stalc.planner.search.heuristic import Heuristic
from stalc.planner.search.search_graph import Detail, build_search_graph
from stalc.planner.search.sweep import Sweep
from stalc.planner.tilt import tilted
from tests.planner.brute_force import odd_problem, optimum, routes_cost


def verdict(document: dict, formulation: str = "guided") -> str:
    """`optimal` or `no plan` where the planner and the brute force agree; else how they differ."""
    best = optimum(document)
    try:
        with warnings.catch_warnings(action="ignore", category=StalcWarning):
            plan = solve(Problem(**document), solver="open", formulation=formulation)
    except NoPlanError:
        return "no plan" if best == math.inf else f"refused, but {best} is possible"
    figures = plan.cost, plan.bound, routes_cost(document, list(plan.routes.values()))
    if all(math.isclose(figure, best, abs_tol=1e-5) for figure in figures):
        return plan.status
    return f"{plan.status} with cost, bound and routes at {figures}, but the optimum is {best}"


def verdict_on_parts(document: dict) -> str:
    """As `verdict`, but of every bound and method alone."""
    best, problem = optimum(document), Problem(**document)
    if best == math.inf:
        return "no plan"
    first = {name: [where] for name, where in first_locations(problem, None).items()}
    best -= total_cost(problem, first)
    faults = [
        f"{name} gives {bound} to {cost}, but the optimum is {best}"
        for name, bound, cost in _parts(Network.of(problem), best)
        if not bound - 1e-4 <= best <= cost + 1e-4
    ]
    return "; ".join(faults) or "optimal"


def _parts(whole: Network, best: float) -> Iterator[tuple[str, float, float]]:
    """What each part says that the optimum is at least, and at most."""
    attempt = Attempt(whole, direct_moves(whole), Backend("open"), math.inf, 0.0)
    network = attempt.network
    yield "the bound by length", cost_by_length(whole).min(), attempt.cost
    if not len(attempt.moves):
        return
    yield "the outline", attempt.backend.solve(Outline(network).program, 60).bound, math.inf
    moves = anneal(network, attempt.moves, np.random.default_rng(0), work=20_000)
    cost = network.cost(moves[moves.any(axis=1)])
    yield "annealing", math.inf if cost > attempt.cost + 1e-6 else 0, cost
    charged, added = tilted(network)
    heuristic = Heuristic(charged, best + added + 30, lambda: None)
    for detail in Detail:
        graph = build_search_graph(charged, detail)
        graph = graph._replace(node_keys=graph.node_keys % np.uint64(2))  # Hashes collide.
        for width in (1, 4096):
            sweep = Sweep(charged, graph, heuristic, best + added + 30, width)
            sweep.run(lambda: True)
            yield f"{detail.name} of width {width}", sweep.bound - added, math.inf
    yield "the exact level", sweep.cost - added, sweep.bound - added
    with suppress(Over):
        Search(attempt).close_gap()
    yield "closing the gap", attempt.cost, attempt.bound


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--problems", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--formulation", default="guided")
    parser.add_argument("--parts", action="store_true")
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.problems):
        document = odd_problem(seed)
        found = (
            verdict_on_parts(document) if options.parts else verdict(document, options.formulation)
        )
        if found not in ("optimal", "no plan"):
            print(f"seed {seed}: {found}", flush=True)
            found = "wrong"
        counts[found] += 1
    print(", ".join(f"{counts[key]} {key}" for key in ("optimal", "no plan", "wrong")))
    return int(counts["wrong"] > 0)


if __name__ == "__main__":
    raise SystemExit(main())
