"""Passes of the search, each of which points the MILP at a few locations or raises the bound."""

from functools import cache
from typing import NamedTuple

import numpy as np

from stalc.core import progress
from stalc.planner.attempt import Attempt
from stalc.planner.milp.tight import tight_program
from stalc.planner.milp.whole import confirm
from stalc.planner.network import Ints, Mask, Network, slack
from stalc.planner.problem import Edge, Problem
from stalc.planner.search.annealing import anneal
from stalc.planner.search.heuristic import MAX_TABLES, Heuristic
from stalc.planner.search.search_graph import Detail, build_search_graph
from stalc.planner.search.sweep import Sweep
from stalc.planner.tilt import tilted

_WIDTHS = (8, 64, 512, 4096)
"""States kept a step in each narrow pass. Each is so much wider that the earlier cost little."""
_WIDEST = 262_144
"""States kept a step in a pass that is to raise the bound."""
_HINT_WIDTH = 64
"""States kept a step in the pass over an earlier plan's edges, which are few."""
_SMALL_TEAM = 3
"""The most robots for which counting them takes no longer than not to."""
_LARGE_TEAM = 8
"""The fewest robots that split in so many ways that narrow passes try only the likely ones."""
_FIRST_RISE = 0.1
"""The share of the gap that the first pass to raise the bound tries to close."""
_GROWTH = 2.5
"""How many times as much work each such pass should take as the one before."""
_LOADING = "Loading the planner (slow the first time)"


@cache
def warm_up() -> None:
    """Load the kernels, which the first run on a machine has to compile."""
    edge = Edge(source="a", target="b", weight=1)
    network = Network.of(Problem(nodes=("a", "b"), edges=(edge,), start={"a": 1}, goal={"b": 1}))
    progress.report(_LOADING, 0.0)
    heuristic = Heuristic(network, 9.0, lambda: None)
    Sweep(network, build_search_graph(network, Detail.EXACT), heuristic, 9.0, 1).run(lambda: True)
    anneal(network, np.ones((1, 1), np.int64), np.random.default_rng(0), work=0)
    progress.report(_LOADING, 1.0)


class _Pass(NamedTuple):
    """How one sweep is made."""

    detail: Detail
    width: int
    any_split: bool = True
    usable: Mask | None = None


class Search:
    """Runs passes of the search for one attempt, and gives the MILP each way that they find."""

    def __init__(self, attempt: Attempt) -> None:
        attempt.check()
        network = attempt.network
        self._attempt, self._work = attempt, 0
        self._bounds = dict.fromkeys(_levels(network), 0.0)
        """The best bound of each level at which a further pass can still find something."""
        self._rng = np.random.default_rng(0)
        self._found = dict.fromkeys(Detail, np.inf)
        if self._bounds:
            self._network, self._offset = tilted(network)
            self._heuristic = Heuristic(self._network, attempt.cost + self._offset, attempt.check)

    def find_plans(self, work: int, hinted: Mask | None = None) -> None:
        """Make ever wider passes until so much work is done. Hinted edges are tried first."""
        if hinted is not None and self._bounds:
            self._narrow(_Pass(max(self._bounds), _HINT_WIDTH, False, hinted), work)
        large = self._attempt.network.team >= _LARGE_TEAM
        levels = list(self._bounds)
        for width in _WIDTHS:
            levels = [
                detail
                for detail in levels
                if self._narrow(_Pass(detail, width, detail == Detail.PLACES or not large), work)
            ]
        if large and Detail.EXACT in self._bounds:  # Enough for a proof where the graph is small.
            self._narrow(_Pass(Detail.EXACT, _WIDTHS[2]), work)

    def close_gap(self, work: float = np.inf) -> None:
        """Prove ever higher bounds, each by a pass that drops all above it, up to so much work.

        The level with the best bound goes on. Once it has found its optimum, a finer one does.
        """
        attempt, before = self._attempt, 1
        rise = _FIRST_RISE * (attempt.cost - attempt.bound)
        while self._bounds and self._work < work and attempt.go_on():
            detail = max(self._bounds, key=lambda detail: (self._bounds[detail], detail))
            aim = max(self._bounds[detail], attempt.bound) + rise
            sweep = self._sweep(_Pass(detail, _WIDEST), work - self._work, aim)
            if sweep.is_full:
                self._bounds.pop(detail, None)
            rise *= np.clip(np.log(_GROWTH) / np.log(max(sweep.work / before, 1.01)), 0.5, 2)
            before = max(sweep.work, 1)

    def anneal(self, patience: int) -> None:
        """Improve the plan by trial, until so many rounds in a row have found nothing."""
        attempt, stale = self._attempt, 0
        while stale < patience and Detail.EXACT in _levels(attempt.network):
            attempt.check()
            before = attempt.cost
            attempt.offer(anneal(attempt.network, attempt.moves, self._rng))
            stale += 1
            if attempt.cost < before:
                confirm(attempt)
                stale = 0

    def _narrow(self, how: _Pass, work: int) -> bool:
        """Make a pass with a part of the work that is left. True if a wider one may find more."""
        self._attempt.check()
        if self._work >= work:
            return False
        sweep = self._sweep(how, min(work - self._work, 3_000_000 + 30_000 * how.width))
        return sweep.bound < sweep.cost and how.detail in self._bounds

    def _sweep(self, how: _Pass, work: float, aim: float = np.inf) -> Sweep:
        """Look for a way that costs less than `aim` and than any that is known at its level."""
        attempt, detail = self._attempt, how.detail
        graph = build_search_graph(self._network, detail, how.usable, any_split=how.any_split)
        known = min(self._found[detail], attempt.cost)
        ceiling = min(known, aim) + self._offset
        sweep = Sweep(self._network, graph, self._heuristic, ceiling, how.width)
        sweep.run(lambda: sweep.work < work and attempt.go_on())
        self._work += sweep.work
        if sweep.occupancy is not None:
            self._found[detail] = known = sweep.cost - self._offset
            self._assign_robots(sweep.occupancy, known, exact=detail == Detail.EXACT)
        if how.usable is None and how.any_split:
            bound = sweep.bound - self._offset
            attempt.raise_bound(bound)
            self._bounds[detail] = max(self._bounds[detail], bound)
            if bound >= known - slack(known):
                del self._bounds[detail]
        return sweep

    def _assign_robots(self, occupancy: Ints, cost: float, *, exact: bool) -> None:
        """Let the MILP put the robots on a way that the search has found."""
        attempt, network = self._attempt, self._attempt.network
        allowed = _locations_along(network, occupancy > 0)
        program = tight_program(network, allowed, occupancy[:-1] if exact else None)
        attempt.run_briefly(program)
        if exact and attempt.cost > cost + slack(cost):
            attempt.run_briefly(program, presolve=False)  # The usual cause of a miss.


def _levels(network: Network) -> list[Detail]:
    """The levels of detail to search, the coarsest first; none if the tables are too large."""
    if network.nodes**2 * network.max_moves > MAX_TABLES:
        return []
    counted = (network.edges + len(network.post)) * network.team <= MAX_TABLES / 10
    wanted = {
        Detail.PLACES: not counted or (network.team > _SMALL_TEAM and not network.per_robot),
        Detail.COUNTS: counted and network.spare > 2 and network.wait_cost.any(),
        Detail.EXACT: counted,
    }
    return [detail for detail in Detail if wanted[detail]]


def _locations_along(network: Network, occupancy: Mask) -> Mask:
    """The (step, location) pairs that lead between the nodes which a way occupies."""
    allowed = occupancy[:-1, network.source] & occupancy[1:, network.target]
    if network.spare:
        # A way leaves out spare robots that are of no more use. They wait, or take cover.
        reached, exposed = network.start > 0, network.wait_cost[network.tail] > 0
        for step, row in enumerate(allowed):
            row[network.edges :] = reached
            held = reached if step < 2 else occupancy[step]
            row[: network.edges] |= exposed & held[network.tail]
            reached = network.at_nodes(network.target, row.astype(np.int64)) > 0
    return allowed
