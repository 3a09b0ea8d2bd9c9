"""Bounds on the cost still to come, for each step of the search."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stalc.planner.bounds import distances
from stalc.planner.network import Floats, Ints, Network
from stalc.planner.search.pairs import Ways, extend_front, extend_pairs, price_ways
from stalc.planner.search.search_graph import WAIT, Detail, SearchGraph, build_search_graph

MAX_TABLES = 20_000_000
"""The most entries in all the tables of bounds, 160 MB; beyond that the search is skipped."""
_MAX_FRONT_WORK = 2_000_000
"""The most edges times nodes squared for which the bound on the team's front pays its way."""
_ROWS_UNCHECKED = 32
"""Rows of a table that are worked out between two looks at the clock."""
_MOST_FRONTS = 3
"""The farthest goals, towards each of which the team's front is followed."""


class Ahead(NamedTuple):
    """What is still to pay when a step is over, time included."""

    pairs: Floats
    """By two nodes: the least that is still to pay with a group at each."""
    ends: Ints
    """The nodes at which robots may finish, or none if those are not told apart."""
    tagged: Floats
    """For each of the `ends`: `pairs`, if a robot of the first group is to finish there."""
    rank: Ints
    """For each goal that has a front: the rank of each node, from 0 for the goal itself."""
    behind: Floats
    """For each of those, by rank and node: the least to pay with robots at that node, and none
    at a lower rank."""
    farthest_first: Ints
    """The nodes, in the order in which their groups should choose."""

    def bound(self, held: Ints) -> float:
        """The least that is still to pay with groups at these nodes."""
        bound = self.pairs[held][:, held].max(initial=0)
        for rank, behind in zip(self.rank, self.behind, strict=True):
            bound = max(bound, behind[rank[held].min(), held].max())
        return float(bound)


class Heuristic:
    """Lower bounds on the cost still to come, by the steps left. None is higher than `ceiling`."""

    def __init__(self, network: Network, ceiling: float, check_time: Callable[[], None]) -> None:
        check_time()
        self._network, self._check_time = network, check_time
        self._graph = graph = build_search_graph(network, Detail.PLACES)
        self._after: dict[int, Ahead] = {}
        nodes, ends = np.arange(network.nodes), np.flatnonzero(graph.finish)
        affordable = (2 + len(ends)) * network.nodes**2 * network.max_moves <= MAX_TABLES / 10
        self._ends = ends if len(ends) > 1 and affordable else ends[:0]
        # Spare robots appear anywhere, so with them there is no front.
        has_front = not network.spare and network.edges * len(nodes) ** 2 <= _MAX_FRONT_WORK
        self._rank = _rank_nodes(graph, ends if has_front else ends[:0])

        # One stack holds all the tables: `pairs`, each of `tagged`, and each of `behind`.
        self._paired = 1 + len(self._ends)
        fronts = np.tile(nodes == 0, (len(self._rank), 1))
        done = np.vstack([graph.finish > 0, self._ends[:, None] == nodes, fronts])
        self._left = [np.where(done[:, :, None] & done[0], 0.0, ceiling)]
        for _ in range(network.max_moves):
            now = self._one_step_more(self._left[-1])
            if np.array_equal(now, self._left[-1]):
                break
            self._left.append(now)

    def after(self, step: int) -> Ahead:
        """The bounds that hold when that step is over."""
        if step not in self._after:
            time = self._network.time_cost
            bound = self._left[0].copy()
            for left, tables in enumerate(self._left[: self._network.max_moves - step + 1]):
                np.minimum(bound, tables + (time(step + left) - time(step)), out=bound)
            order = np.argsort(-bound[0].diagonal(), kind="stable")
            tagged, behind = bound[1 : self._paired], bound[self._paired :]
            self._after[step] = Ahead(bound[0], self._ends, tagged, self._rank, behind, order)
        return self._after[step]

    def _one_step_more(self, later: Floats) -> Floats:
        graph, now = self._graph, later.copy()
        nodes = np.arange(self._network.nodes)
        paired = self._paired
        ways = _ranked_ways(graph, later[:paired])
        cheapest = np.minimum.reduceat(ways.alone, graph.first_edge[:-1] + nodes, axis=1)
        now[:paired, nodes, nodes] = np.minimum(later[:paired, nodes, nodes], cheapest)
        for table in range(paired):
            for row in range(len(nodes)):
                if row % _ROWS_UNCHECKED == 0:
                    self._check_time()
                extend_pairs(graph, ways, later, now, table, row)
        scratch = np.empty((3, len(nodes)))
        for rank, old, new in zip(self._rank, later[paired:], now[paired:], strict=True):
            extend_front(graph, ways, rank, later[0], old, new, scratch)
        return now


def _rank_nodes(graph: SearchGraph, goals: Ints) -> Ints:
    """For each of the farthest goals, each node's rank by its cost to there without watchers.

    Any order that begins with the goal is sound, but in this one exposed edges divide the ranks.
    """
    nodes = np.arange(len(graph.finish))
    costs = np.array(
        [
            distances(graph.head, graph.tail, graph.plain_cost, nodes == goal, len(nodes))[-1]
            for goal in goals
        ]
    ).reshape(-1, len(nodes))
    farthest = np.argsort(-costs[:, graph.origin > 0].min(axis=1, initial=np.inf), kind="stable")
    return np.argsort(np.argsort(costs[farthest[:_MOST_FRONTS]], kind="stable"))


def _ranked_ways(graph: SearchGraph, later: Floats) -> Ways:
    nodes = np.arange(len(graph.finish))
    source = np.concatenate([graph.tail, nodes])
    ways = Ways(
        edge=np.concatenate([np.arange(len(graph.tail)), np.full(len(nodes), WAIT)]),
        target=np.concatenate([graph.head, nodes]),
        least_cost=np.concatenate([graph.least_cost, graph.wait_cost]),
        alone=np.empty((len(later), len(source))),
    )
    price_ways(graph, ways, later)
    order = np.lexsort((ways.alone[0], source))
    return Ways._make(np.take(column, order, axis=-1) for column in ways)
