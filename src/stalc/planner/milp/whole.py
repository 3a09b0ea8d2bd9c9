"""The whole model in a solver's hands, or in a file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from stalc.core.errors import InputError
from stalc.planner.attempt import Attempt
from stalc.planner.bounds import cost_by_length, longest_useful, useful_locations
from stalc.planner.direct import direct_moves, require_feasible
from stalc.planner.milp.model import Program
from stalc.planner.milp.outline import Outline
from stalc.planner.milp.paper import paper_program
from stalc.planner.milp.solvers import write_program
from stalc.planner.milp.tight import tight_program
from stalc.planner.network import Network
from stalc.planner.problem import Problem

FORMULATIONS = ("guided", "tight", "paper")
_MAX_LOCATIONS = 100_000
"""(Step, location) pairs beyond which solvers get nowhere and overrun their time."""
_MAX_OUTLINED = 2000
"""Edges beyond which the same holds for the outline."""
_MAX_WHOLE = 2_000_000
"""The (step, location) pairs beyond which a model that is not reduced is refused."""
_MORE_STEPS = 3
"""How far the model reaches beyond the best plan so far."""
_TOLERANCE = 1e-6
"""Relative: solvers bend each constraint by about this much."""


def check_formulation(name: str) -> None:
    if name not in FORMULATIONS:
        raise InputError(f"unknown formulation '{name}'; choose {', '.join(FORMULATIONS)}.")


def solve_tight(attempt: Attempt) -> None:
    """Solve over the locations that a cheaper plan could use, growing the horizon while it pays."""
    by_length = cost_by_length(attempt.network)
    steps = len(attempt.moves)
    while True:
        attempt.check()
        steps = min(steps + _MORE_STEPS, longest_useful(attempt.network, attempt.cost))
        allowed = useful_locations(attempt.network.within(steps), attempt.cost)
        if allowed.sum() > _MAX_LOCATIONS:
            return
        bound = _run_checked(attempt, tight_program(attempt.network, allowed))
        attempt.raise_bound(by_length[steps + 1 :].min(initial=bound))
        if bound < attempt.cost or steps >= longest_useful(attempt.network, attempt.cost):
            return
        steps += steps // 2


def bound_by_outline(attempt: Attempt) -> None:
    """Raise the bound to the cost of the cheapest outline, or as near as time allows."""
    if attempt.network.edges <= _MAX_OUTLINED:
        ceiling = attempt.cost * (1 + 100 * _TOLERANCE)
        program = replace(Outline(attempt.network).program, ceiling=ceiling)
        attempt.raise_bound(_run_checked(attempt, program))


def solve_paper(attempt: Attempt, problem: Problem) -> None:
    """Solve the paper's program, with no reduction and no bound but the solver's own."""
    if len(attempt.moves):
        attempt.bound = 0.0
        network = attempt.network if problem.horizon is None else Network.of(problem)
        program = paper_program(_not_too_large(network))
        attempt.raise_bound(_run_checked(attempt, program, attempt.opening))


def confirm(attempt: Attempt) -> None:
    """Let the solver share the robots out over the locations of the best plan."""
    moves = np.vstack([attempt.moves, np.zeros((1, attempt.network.edges), np.int64)])
    allowed = attempt.network.counts(moves[: max(1, len(attempt.moves))]) > 0
    attempt.run_briefly(tight_program(attempt.network, allowed))


def write_model(problem: Problem, path: str | Path, formulation: str = "tight") -> None:
    """Write the MILP as an LP or MPS file. Its optimum is the problem's.

    The tight one leaves out step 0, and so the fixed cost of any start on an edge.
    """
    check_formulation(formulation)
    network = Network.of(problem)
    require_feasible(problem, network)
    ceiling = network.cost(direct_moves(network))
    useful = network.within(max(1, longest_useful(network, ceiling)))
    if formulation == "paper":
        program = paper_program(_not_too_large(useful if problem.horizon is None else network))
    else:
        program = tight_program(useful, useful_locations(_not_too_large(useful), ceiling))
    write_program(program, Path(path))


def _not_too_large(network: Network) -> Network:
    if (size := network.max_moves * len(network.source)) > _MAX_WHOLE:
        raise InputError(
            f"the whole model has {size:,} (step, location) pairs, and the limit is "
            f"{_MAX_WHOLE:,}; set a shorter horizon."
        )
    return network


def _run_checked(attempt: Attempt, program: Program, offset: float = 0.0) -> float:
    """The solver's bound on a program that holds the best plan so far, which can refute it."""
    known = attempt.cost
    tolerance = _TOLERANCE * max(1.0, known)
    for presolve in (True, False):
        attempt.check()
        bound = attempt.run(program, presolve=presolve).bound - offset
        if bound <= known + tolerance:
            return attempt.cost if bound >= attempt.cost - tolerance else bound
    return 0.0
