"""From a problem to a checked plan."""

import time
import warnings
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import numpy as np

from stalc.core.errors import InputError, StalcError, StalcWarning
from stalc.planner.attempt import Attempt, Over
from stalc.planner.bounds import cost_by_length
from stalc.planner.cost import find_fault, total_cost
from stalc.planner.direct import direct_moves, require_feasible
from stalc.planner.milp.solvers import Backend
from stalc.planner.milp.whole import (
    bound_by_outline,
    check_formulation,
    confirm,
    solve_paper,
    solve_tight,
)
from stalc.planner.network import MAX_MOVES, Mask, Network, slack
from stalc.planner.plan import Plan
from stalc.planner.problem import Problem
from stalc.planner.routes import assign_routes, first_locations
from stalc.planner.search.guide import Search, warm_up

_LEAD = 100_000_000
"""Work, about a second and a half, for which the search runs alone. Counting work, not time, gives
one plan on every machine, which a race between two threads would not."""
_PATIENCE = 10
"""Rounds of annealing without a gain after which the time is better spent on the bound."""
_GLANCE = 6_000_000
"""Work for the look beyond a set horizon."""


def solve(
    problem: Problem,
    *,
    solver: str = "auto",
    time_limit: float = 20.0,
    robots: Mapping[str, str] | None = None,
    hint: Plan | None = None,
    formulation: str = "guided",
    tolerance: float = 0.0,
) -> Plan:
    """The cheapest plan, or the best one found in `time_limit` seconds.

    `robots` names the robots and gives each one's start node. The edges of `hint`, an earlier plan,
    are searched first. The formulation `guided` lets a search
    choose the part of the model to solve; `tight` and `paper` leave it all to the solver.
    Where the search has no quick proof, it ends at a gap of `tolerance`, a share of the cost.
    Raises `NoPlanError` if no plan exists.
    """
    check_formulation(formulation)
    if not time_limit > 0:
        raise InputError(f"the time limit should be above 0 seconds, but is {time_limit}.")
    if not 0 <= tolerance < 1:
        raise InputError(f"the tolerance should be a share from 0 to below 1, but is {tolerance}.")
    backend, first = Backend(solver), first_locations(problem, robots)
    if light := problem.under_the_floor:
        text = (
            f"weights under the floor of 1 count as 1, as that of {len(light)} of the edges does."
        )
        warnings.warn(text, StalcWarning, stacklevel=2)
    if formulation == "guided":
        warm_up()

    began = time.perf_counter()
    network = Network.of(problem)
    require_feasible(problem, network)
    opening = total_cost(problem, {name: [where] for name, where in first.items()})
    attempt = Attempt(network, direct_moves(network), backend, began + time_limit, opening)
    try:
        with suppress(Over):
            if formulation == "paper":
                solve_paper(attempt, problem)
            elif formulation == "tight":
                solve_tight(attempt)
            else:
                _solve_guided(
                    attempt, None if hint is None else _edges_of(hint, problem), tolerance
                )
        if not backend.has_run:
            confirm(attempt)
        if formulation == "guided":
            _mention_longer_horizon(attempt, network)
    finally:
        attempt.end()

    routes = assign_routes(problem, network, attempt.moves, first)
    cost, claimed = total_cost(problem, routes), opening + attempt.cost
    fault = find_fault(problem, routes)
    if fault or abs(cost - claimed) > slack(cost):
        fault = fault or f"it costs {cost:g}, not {claimed:g}"
        raise StalcError(f"the plan failed its own check: {fault}. Please report this problem.")
    plan = Plan(
        status="optimal" if attempt.proven else "feasible",
        cost=cost,
        bound=cost if attempt.proven else opening + attempt.bound,
        solver=backend.name,
        seconds=time.perf_counter() - began,
        routes=routes,
    )
    plan._originals = problem._originals
    return plan


def _solve_guided(attempt: Attempt, hinted: Mask | None, tolerance: float) -> None:
    """The search alone and then, if that has no proof, the search and the solver side by side."""
    search = Search(attempt)
    search.find_plans(_LEAD // 2, hinted)
    search.anneal(patience=1)
    search.close_gap(_LEAD)
    attempt.tolerance = tolerance
    attempt.check()
    with ThreadPoolExecutor(1, "search") as pool:  # The solver stays where Ctrl-C is heard.
        searching = pool.submit(search.close_gap)
        try:
            with suppress(Over):
                search.anneal(_PATIENCE)
                bound_by_outline(attempt)
                solve_tight(attempt)
            while attempt.go_on() and wait([searching], timeout=0.05).not_done:
                pass
        finally:
            attempt.stop()
        searching.result()


def _edges_of(hint: Plan, problem: Problem) -> Mask:
    """The edges that an old plan took, and those that lead onto it from places it never saw."""
    taken = {where for route in hint.routes.values() for where in route}
    visited = {node for where in taken for node in where}
    return np.array([edge.ends in taken or edge.source not in visited for edge in problem.edges])


def _mention_longer_horizon(attempt: Attempt, network: Network) -> None:
    """Search briefly beyond a horizon that the user has set."""
    unlimited = network.within(MAX_MOVES)
    beyond = cost_by_length(unlimited)[network.max_moves + 1 :]
    if beyond.min(initial=attempt.cost) >= attempt.cost - slack(attempt.cost):
        return
    opening = attempt.opening
    longer = Attempt(unlimited, attempt.moves, attempt.backend, attempt.deadline, opening)
    with suppress(Over):
        longer.check()
        longer.offer(direct_moves(unlimited))
        Search(longer).find_plans(_GLANCE)
    if len(longer.moves) > network.max_moves:
        text = (
            f"a horizon of {len(longer.moves) + 2} instead of {network.max_moves + 2} would lower "
            f"the cost from {opening + attempt.cost:g} to {opening + longer.cost:g}. "
            "Leave the horizon out to have it chosen."
        )
        warnings.warn(text, StalcWarning, stacklevel=3)
