"""The least that any two groups must still pay, which guides and prunes the search.

Two groups are followed exactly. Watchers may appear wherever they help, but must then finish too:
of all the groups there are after a step, the costliest pair is followed on. This is the bound that
classical planners call h².
"""

from typing import NamedTuple

import numpy as np

from stalc.core.compiling import compiled
from stalc.planner.network import Floats, Ints
from stalc.planner.search.prices import together, watches_of
from stalc.planner.search.search_graph import KERNEL, WAIT, SearchGraph, part


class Ways(NamedTuple):
    """Every edge, and `WAIT` at every node."""

    edge: Ints
    target: Ints
    least_cost: Floats
    alone: Floats
    """For each table: the least that one group pays from taking the way to the finish."""


@compiled(**KERNEL)
def price_ways(graph: SearchGraph, ways: Ways, later: Floats) -> None:
    """Fill in `ways.alone`. The graph is not counted.

    In table 0 of `later` both groups may end anywhere; in each other one the first has a set end.
    """
    for table in range(len(later)):
        for way in range(len(ways.edge)):
            to = ways.target[way]
            taken = ((ways.edge[way], ways.least_cost[way]), (WAIT, 0.0))
            with_it = later[table, to]
            ways.alone[table, way] = _watched(graph, taken, with_it, with_it, with_it[to])


@compiled(**KERNEL)
def extend_pairs(
    graph: SearchGraph, ways: Ways, later: Floats, now: Floats, table: int, x: int
) -> None:
    """Lower row `x` of a table of `now` to what one step and then `later` allow.

    The diagonals are done, and the ways are sorted by their node and then by `alone[0]`.
    """
    edge, target, least, alone = ways
    first = graph.first_edge
    for y in range(now.shape[1] if table else x):
        best, floor = now[table, x, y], max(now[table, x, x], now[0, y, y])
        for a in range(first[x] + x, first[x + 1] + x + 1):
            if best <= floor or alone[0, a] >= best:
                break
            with_a = later[table, target[a]]
            for b in range(first[y] + y, first[y + 1] + y + 1):
                if least[a] + alone[0, b] >= best:
                    break
                if least[b] + max(alone[table, a], least[a] + with_a[target[b]]) < best:
                    taken = ((edge[a], least[a]), (edge[b], least[b]))
                    with_b, onward = later[0, target[b]], with_a[target[b]]
                    best = min(best, _watched(graph, taken, with_a, with_b, onward))
        now[table, x, y] = best
        if not table:
            now[table, y, x] = best


@compiled(**KERNEL)
def extend_front(
    graph: SearchGraph,
    ways: Ways,
    rank: Ints,
    pairs: Floats,
    later: Floats,
    now: Floats,
    scratch: Floats,
) -> None:
    """Lower `now` to what one step and then `later`, and the `pairs` of that time, allow.

    The pair bound lets watchers appear beyond an edge that nobody has crossed yet. This one follows
    one group and the team's front, ahead of which nobody watches, and which it costs to advance.
    """
    advance, delayed, with_post, first = scratch[0], scratch[1], scratch[2], graph.first_edge
    for front in range(len(rank)):
        _price_advances(graph, rank, front, advance, delayed)
        for ahead in range(front + 1):
            for node in range(len(rank)):
                with_post[node] = later[ahead, node] if rank[node] >= front else np.inf
            for x in range(len(rank)):
                for way in range(first[x] + x, first[x + 1] + x + 1):
                    to = ways.target[way]
                    if rank[x] < front or ways.alone[0, way] >= now[front, x]:
                        break
                    by_others = 0.0
                    if ahead != min(front, rank[to]):  # Both edges share the step's delay.
                        own = _delay(graph, ways.edge[way])
                        by_others = max(advance[ahead], delayed[ahead] - own)
                    onward = max(later[ahead, to], pairs[to, to])
                    if rank[to] >= ahead and by_others + onward < now[front, x]:
                        taken = ((ways.edge[way], ways.least_cost[way]), (WAIT, by_others))
                        cost = _watched(graph, taken, with_post, pairs[to], onward)
                        now[front, x] = min(now[front, x], cost)


@part
def _price_advances(
    graph: SearchGraph, rank: Ints, front: int, advance: Floats, delayed: Floats
) -> None:
    """The least cost of an edge from the front, or behind it, to the node of each rank.

    `advance` is without the edge's delay, and `delayed` with it.
    """
    for ahead in range(len(rank)):
        advance[ahead] = delayed[ahead] = np.inf
    for edge in range(len(graph.tail)):
        if rank[graph.tail[edge]] >= front:
            saved, ahead = 0.0, rank[graph.head[edge]]
            for watch in watches_of(graph, edge):
                if rank[graph.post[watch]] >= front:
                    saved = together(graph, saved, graph.saving[watch, 1])
            cost = max(graph.crossing[edge, 1] - saved, graph.least_cost[edge])
            advance[ahead] = min(advance[ahead], cost)
            delayed[ahead] = min(delayed[ahead], cost + graph.delay[edge])


@part
def _delay(graph: SearchGraph, edge: int) -> float:
    return 0.0 if edge == WAIT else graph.delay[edge]


@part
def _watched(
    graph: SearchGraph,
    taken: tuple[tuple[int, float], ...],
    with_a: Floats,
    with_b: Floats,
    onward: float,
) -> float:
    """The cost from taking two ways on, with the best set of watchers.

    Without any, `onward` is still to pay; with one, the more of its entries in the two rows.
    Only the costliest watcher counts, so the best set is all those up to some cost.
    """
    best, allowance = np.inf, onward
    delay = max(_delay(graph, taken[0][0]), _delay(graph, taken[1][0]))
    while allowance < best:
        total, higher = allowance, np.inf
        for edge, least in taken:
            cost = least
            if edge != WAIT:
                saved = 0.0
                for watch in watches_of(graph, edge):
                    with_it = max(with_a[graph.post[watch]], with_b[graph.post[watch]])
                    if with_it <= allowance:
                        saved = together(graph, saved, graph.saving[watch, 1])
                    else:
                        higher = min(higher, with_it)
                cost = graph.crossing[edge, 1] - saved
            total += max(cost, least)
        best, allowance = min(best, total), higher
    return best + delay
