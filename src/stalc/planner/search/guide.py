"""Ever wider passes of the search, each of which points the MILP at a few locations."""

from functools import cache
from itertools import product

import numpy as np

from stalc.core import progress
from stalc.planner.attempt import Attempt
from stalc.planner.milp.tight import tight_program
from stalc.planner.network import Ints, Mask, Network, slack
from stalc.planner.problem import Edge, Problem
from stalc.planner.search.heuristic import MAX_TABLES, Heuristic
from stalc.planner.search.search_graph import Detail, build_search_graph
from stalc.planner.search.sweep import Sweep
from stalc.planner.tilt import tilted

MAX_WORK = 300_000_000
"""Units of search, about five seconds. Counting work, not time, gives one plan on every machine."""
_WIDTHS = (8, 64, 512, 4096, 32_768, 262_144)
"""States kept a step in each pass. Each is so much wider that those before it cost little."""
_HINT_WIDTH = 64
"""States kept a step in the pass over an earlier plan's edges, which are few."""
_MAX_COUNTED = 64
"""The most robots for which the search counts them; larger teams split in too many ways."""
_GRACE = 0.3
"""Seconds past the limit for putting robots on a way that has been found."""
_LOADING = "Loading the planner (slow the first time)"
_SEARCHING = "Searching for the best plan"


def search(attempt: Attempt, *, hinted: Mask | None = None, max_work: int = MAX_WORK) -> None:
    """Improve the attempt until it is proven or the work is spent. Hinted edges are tried first."""
    network = attempt.network
    if attempt.proven or network.nodes**2 * network.max_moves > MAX_TABLES:
        return
    guide, widest = _Guide(attempt, max_work), _widest_passes(network)
    if hinted is not None:
        guide.sweep(max(widest), _HINT_WIDTH, hinted)
    try:
        for width, detail in product(_WIDTHS, widest):
            if width <= widest[detail] and guide.sweep(detail, width):
                widest[detail] = 0
            attempt.check_time()
            if attempt.proven or guide.work >= max_work:
                return
            progress.report(_SEARCHING, guide.work / max_work)
    finally:
        progress.report(_SEARCHING, 1.0)


@cache
def warm_up() -> None:
    """Load the kernels, which the first run on a machine has to compile."""
    edge = Edge(source="a", target="b", weight=1)
    network = Network.of(Problem(nodes=("a", "b"), edges=(edge,), start={"a": 1}, goal={"b": 1}))
    progress.report(_LOADING, 0.0)
    heuristic = Heuristic(network, 9.0, lambda: None)
    Sweep(network, build_search_graph(network, Detail.EXACT), heuristic, 9.0, 1).run(lambda: True)
    progress.report(_LOADING, 1.0)


class _Guide:
    """Runs passes of the search for one attempt, and gives the MILP each way that they find."""

    def __init__(self, attempt: Attempt, max_work: int) -> None:
        self._attempt, self._max_work = attempt, max_work
        self._network, self._offset = tilted(attempt.network)
        self._heuristic = Heuristic(self._network, attempt.cost + self._offset, attempt.check_time)
        self._found = dict.fromkeys(Detail, np.inf)
        self.work = 0

    def sweep(self, detail: Detail, width: int, usable: Mask | None = None) -> bool:
        """Run one pass. True if no wider one can find more at this level.

        A narrow pass gets only a part of the work, so that the wider ones have their turn.
        """
        attempt, graph = self._attempt, build_search_graph(self._network, detail, usable)
        allowed = min(self._max_work - self.work, 10_000_000 + 100_000 * width)
        ceiling = min(self._found[detail], attempt.cost + self._offset)
        sweep = Sweep(self._network, graph, self._heuristic, ceiling, width)
        sweep.run(lambda: sweep.work < allowed and not attempt.out_of_time)
        self.work += sweep.work
        if sweep.occupancy is not None:
            self._found[detail] = sweep.cost
            self._assign_robots(
                sweep.occupancy, sweep.cost - self._offset, exact=detail == Detail.EXACT
            )
        if usable is None:
            attempt.raise_bound(sweep.bound - self._offset)
        return sweep.bound >= sweep.cost

    def _assign_robots(self, occupancy: Ints, cost: float, *, exact: bool) -> None:
        """Let the MILP put the robots on a way that the search has found."""
        attempt, network = self._attempt, self._attempt.network
        allowed = _locations_along(network, occupancy > 0)
        program = tight_program(network, allowed, occupancy[:-1] if exact else None)
        attempt.run(program, grace=_GRACE)
        if exact and attempt.cost > cost + slack(cost):
            attempt.run(program, grace=_GRACE, presolve=False)  # The usual cause of a miss.


def _widest_passes(network: Network) -> dict[Detail, int]:
    """The levels of detail to search, and the widest pass at each.

    A coarse level finds good plans quickly, but proves little where it is far off.
    """
    if network.team > _MAX_COUNTED:
        return {Detail.PLACES: _WIDTHS[-1]}
    widest = {}
    if network.team > 3:
        far_off = network.team <= 12 and (network.reward.any() or network.extra_reward.any())
        widest[Detail.PLACES] = 64 if far_off else _WIDTHS[-1]
    if network.spare > 2 and network.wait_cost.any():
        widest[Detail.COUNTS] = 4096
    return widest | {Detail.EXACT: _WIDTHS[-1]}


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
