"""Bounds on the cost still to come, for each step of the search."""

from collections.abc import Callable

import numpy as np

from stalc.planner.network import Floats, Network
from stalc.planner.search.course import chart
from stalc.planner.search.pairs import WAIT, extend_pairs

_PAIRS_A_CALL = 2000
"""Between two looks at the clock."""


class Outlook:
    """Pair bounds by the number of steps left. None is higher than `ceiling`."""

    def __init__(self, network: Network, ceiling: float, check_time: Callable[[], None]) -> None:
        self._network = network
        self._after: dict[int, Floats] = {}
        course = chart(network, counted=False)
        nodes = np.arange(network.nodes)
        ways = np.concatenate([np.arange(network.edges), np.full(network.nodes, WAIT)])
        leaves, enters = np.concatenate([course.tail, nodes]), np.concatenate([course.head, nodes])
        costs = np.concatenate([course.least_cost, course.wait_cost])
        rows = max(1, _PAIRS_A_CALL // network.nodes)

        finished = course.finish > 0
        self._left = [np.where(np.outer(finished, finished), 0.0, ceiling)]
        for _ in range(network.max_moves):
            later, now = self._left[-1], self._left[-1].copy()
            ranked = ways[np.lexsort((costs + later[enters, enters], leaves))]
            for first in range(0, network.nodes, rows):
                check_time()
                extend_pairs(course, ranked, later, now, first, min(first + rows, network.nodes))
            if np.array_equal(now, later):
                break
            self._left.append(now)

    def after(self, step: int) -> Floats:
        """For groups at each two nodes when `step` is over, time included."""
        if step not in self._after:
            time = self._network.time_cost
            bound = self._left[0].copy()
            for left, table in enumerate(self._left[: self._network.max_moves - step + 1]):
                np.minimum(bound, table + time(step + left) - time(step), out=bound)
            self._after[step] = bound
        return self._after[step]
