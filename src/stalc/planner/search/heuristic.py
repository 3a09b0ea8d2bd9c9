"""Bounds on the cost still to come, for each step of the search."""

from collections.abc import Callable
from itertools import product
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


class Ahead(NamedTuple):
    """What is still to pay when a step is over, time included."""

    pairs: Floats
    """By two nodes: the least that is still to pay with a group at each."""
    ends: Ints
    """The nodes at which robots may finish, or none if those are not told apart."""
    tagged: Floats
    """For each of the `ends`: `pairs`, if a robot of the first group is to finish there."""
    rank: Ints
    """The rank of each node, from 0 for the nearest to the finish."""
    behind: Floats
    """By rank and node: the least to pay with robots at that node, and none at a lower rank."""
    farthest_first: Ints
    """The nodes, in the order in which their groups should choose."""

    def bound(self, held: Ints) -> float:
        """The least that is still to pay with groups at these nodes."""
        front = self.rank[held].min(initial=len(self.rank) - 1)
        return max(
            self.pairs[held][:, held].max(initial=0), self.behind[front, held].max(initial=0)
        )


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
        self._has_front = not network.spare and network.edges * len(nodes) ** 2 <= _MAX_FRONT_WORK
        self._rank = _rank_nodes(graph) if self._has_front else np.zeros_like(nodes)

        # One stack holds all the tables: `pairs`, each of `tagged`, and last `behind`.
        done = np.vstack(
            [graph.finish > 0, self._ends[:, None] == nodes, np.ones(len(nodes), bool)]
        )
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
            ahead = Ahead(bound[0], self._ends, bound[1:-1], self._rank, bound[-1], order)
            self._after[step] = ahead
        return self._after[step]

    def _one_step_more(self, later: Floats) -> Floats:
        graph, now = self._graph, later.copy()
        nodes = np.arange(self._network.nodes)
        ways = _ranked_ways(graph, later[:-1])
        cheapest = np.minimum.reduceat(ways.alone, graph.first_edge[:-1] + nodes, axis=1)
        now[:-1, nodes, nodes] = np.minimum(later[:-1, nodes, nodes], cheapest)
        for table, row in product(range(len(now) - 1), range(len(nodes))):
            self._check_time()
            extend_pairs(graph, ways, later, now, table, row)
        if self._has_front:
            extend_front(graph, ways, self._rank, later, now[-1], np.empty((3, len(nodes))))
        else:
            now[-1] = now[0].diagonal()
        return now


def _rank_nodes(graph: SearchGraph) -> Ints:
    """Each node's rank by its cost to the finish without watchers.

    Any order would be sound, but in this one the exposed edges divide the ranks.
    """
    nodes = len(graph.finish)
    to_finish = distances(graph.head, graph.tail, graph.plain_cost, graph.finish > 0, nodes)[-1]
    return np.argsort(np.argsort(to_finish, kind="stable"))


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
