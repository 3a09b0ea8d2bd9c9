"""Bounds on the cost still to come, for each step of the search."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from stalc.planner.network import Floats, Ints, Network
from stalc.planner.search.course import WAIT, Course, Detail, chart
from stalc.planner.search.pairs import Ways, extend_pairs, price_ways

MAX_TABLES = 20_000_000
"""Entries in all."""


class Ahead(NamedTuple):
    """What is still to pay when a step is over, time included."""

    pairs: Floats
    """With groups at these two nodes."""
    ends: Ints
    """The nodes at which robots may finish, or none if those are not told apart."""
    tagged: Floats
    """For each of them: `pairs`, if a robot of the first group is to finish there."""
    farthest_first: Ints
    """The nodes, in the order in which their groups should choose."""


class Outlook:
    """Pair bounds by the number of steps left. None is higher than `ceiling`."""

    def __init__(self, network: Network, ceiling: float, check_time: Callable[[], None]) -> None:
        self._network = network
        self._after: dict[int, Ahead] = {}
        check_time()
        course = chart(network, Detail.PLACES)
        nodes, ends = np.arange(network.nodes), np.flatnonzero(course.finish)
        affordable = (1 + len(ends)) * network.nodes**2 * network.max_moves <= MAX_TABLES / 10
        self._ends = ends if len(ends) > 1 and affordable else ends[:0]

        done = np.vstack([course.finish > 0, self._ends[:, None] == nodes])
        self._left = [np.where(done[:, :, None] & done[0], 0.0, ceiling)]
        for _ in range(network.max_moves):
            now = _one_step_more(course, self._left[-1], check_time)
            if np.array_equal(now, self._left[-1]):
                break
            self._left.append(now)

    def after(self, step: int) -> Ahead:
        if step not in self._after:
            time = self._network.time_cost
            bound = self._left[0].copy()
            for left, tables in enumerate(self._left[: self._network.max_moves - step + 1]):
                np.minimum(bound, tables + (time(step + left) - time(step)), out=bound)
            order = np.argsort(-bound[0].diagonal(), kind="stable")
            self._after[step] = Ahead(bound[0], self._ends, bound[1:], order)
        return self._after[step]


def _one_step_more(course: Course, later: Floats, check_time: Callable[[], None]) -> Floats:
    nodes = np.arange(len(course.finish))
    source = np.concatenate([course.tail, nodes])
    ways = Ways(
        edge=np.concatenate([np.arange(len(course.tail)), np.full(len(nodes), WAIT)]),
        target=np.concatenate([course.head, nodes]),
        least_cost=np.concatenate([course.least_cost, course.wait_cost]),
        alone=np.empty((len(later), len(source))),
    )
    price_ways(course, ways, later)
    order = np.lexsort((ways.alone[0], source))
    ways = Ways._make(np.take(column, order, axis=-1) for column in ways)

    now = later.copy()
    cheapest = np.minimum.reduceat(ways.alone, course.first_edge[:-1] + nodes, axis=1)
    now[:, nodes, nodes] = np.minimum(later[:, nodes, nodes], cheapest)
    for table, row in product(range(len(now)), range(len(nodes))):
        check_time()
        extend_pairs(course, ways, later, now, table, row)
    return now
