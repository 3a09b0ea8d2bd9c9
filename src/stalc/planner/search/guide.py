"""Ever wider passes of the search, each of which points the MILP at a few locations."""

from functools import cache

import numpy as np

from stalc import progress
from stalc.planner.attempt import Attempt
from stalc.planner.milp.tight import tight_program
from stalc.planner.network import Mask, Network, slack
from stalc.planner.problem import Edge, Problem
from stalc.planner.search.course import Course, Detail, chart
from stalc.planner.search.outlook import MAX_TABLES, Outlook
from stalc.planner.search.sweep import Sweep

MAX_WORK = 300_000_000
"""About five seconds. Counting work instead of time gives the same plan on every machine."""
_WIDTHS = (64, 512, 4096, 32_768, 262_144)
_MAX_COUNTED = 64
"""Larger teams can be split in too many ways."""
_GRACE = 0.3
"""Seconds past the limit for putting robots on a way that has been found."""
_LOADING = "Loading the planner (slow the first time)"
_SEARCHING = "Searching for the best plan"


def search(attempt: Attempt, *, hinted: Mask | None = None, max_work: int = MAX_WORK) -> None:
    """Improve the attempt until it is proven or the work is spent. Hinted edges are tried first."""
    network = attempt.network
    if attempt.proven or network.nodes**2 * network.max_moves > MAX_TABLES:
        return
    guide, details = _Guide(attempt, max_work), _details(network)
    if hinted is not None:
        guide.sweep(chart(network, details[-1], hinted), attempt.cost, _WIDTHS[0])
    courses = {detail: chart(network, detail) for detail in details}
    ceilings = dict.fromkeys(details, np.inf)
    try:
        for width in _WIDTHS:
            for detail, ceiling in list(ceilings.items()):
                sweep = guide.sweep(courses[detail], min(ceiling, attempt.cost), width)
                attempt.raise_bound(sweep.bound)
                attempt.check_time()
                if attempt.proven or guide.work >= max_work:
                    return
                progress.report(_SEARCHING, guide.work / max_work)
                if sweep.bound >= sweep.cost:
                    del ceilings[detail]
                elif sweep.trail is not None:
                    ceilings[detail] = sweep.cost
    finally:
        progress.report(_SEARCHING, 1.0)


@cache
def warm_up() -> None:
    """Load the kernels, which the first run on a machine has to compile."""
    edge = Edge(source="a", target="b", weight=1)
    network = Network.of(Problem(nodes=("a", "b"), edges=(edge,), start={"a": 1}, goal={"b": 1}))
    progress.report(_LOADING, 0.0)
    outlook = Outlook(network, 9.0, lambda: None)
    Sweep(network, chart(network, Detail.EXACT), outlook, 9.0, 1).run(lambda: True)
    progress.report(_LOADING, 1.0)


class _Guide:
    def __init__(self, attempt: Attempt, max_work: int) -> None:
        self._attempt, self._max_work = attempt, max_work
        self._outlook = Outlook(attempt.network, attempt.cost, attempt.check_time)
        self.work = 0

    def sweep(self, course: Course, ceiling: float, width: int) -> Sweep:
        """Run one pass, and let the MILP put the robots on the way that it finds.

        A narrow pass gets only a part of the work, so that the wider ones have their turn.
        """
        attempt, network = self._attempt, self._attempt.network
        allowed = min(self._max_work - self.work, 50_000_000 + 50_000 * width)
        sweep = Sweep(network, course, self._outlook, ceiling, width)
        sweep.run(lambda: sweep.work < allowed and not attempt.out_of_time)
        self.work += sweep.work
        if sweep.trail is not None:
            program = tight_program(network, _locations_along(network, sweep.trail))
            attempt.run(program, grace=_GRACE)
            exact = course.counted and np.array_equal(course.idle_cost, course.wait_cost)
            if exact and attempt.cost > sweep.cost + slack(sweep.cost):
                attempt.run(program, grace=_GRACE, presolve=False)  # The usual cause of a miss.
        return sweep


def _details(network: Network) -> list[Detail]:
    """The levels worth searching. A coarse one is quick, but no use where it is far off."""
    if network.team > _MAX_COUNTED:
        return [Detail.PLACES]
    sizes_matter = network.reward.any() or network.extra_reward.any()
    coarse = [Detail.PLACES] if network.team > (12 if sizes_matter else 3) else []
    idle = [Detail.COUNTS] if network.spare > 2 and network.wait_cost.any() else []
    return [*coarse, *idle, Detail.EXACT]


def _locations_along(network: Network, trail: Mask) -> Mask:
    allowed = trail[:-1, network.source] & trail[1:, network.target]
    if network.spare:
        # The trail leaves out spare robots that are of no more use. They wait, or take cover.
        reached, exposed = network.start > 0, network.wait_cost[network.tail] > 0
        for step, row in enumerate(allowed):
            row[network.edges :] = reached
            row[: network.edges] |= exposed & (reached if step < 2 else trail[step])[network.tail]
            reached = network.at_nodes(network.target, row.astype(np.int64)) > 0
    return allowed
