"""The least that any two groups must still pay, which guides and prunes the search.

Two groups are followed exactly. Watchers may appear wherever they help, but must then finish too:
of all the groups there are after a step, the costliest pair is followed on. This is the bound that
classical planners call h².
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from stalc.planner.network import Floats, Ints
from stalc.planner.search.course import KERNEL, WAIT, Course


class Ways(NamedTuple):
    """Every edge, and `WAIT` at every node."""

    edge: Ints
    target: Ints
    least_cost: Floats
    alone: Floats
    """For each table: the least that one group pays from taking the way to the finish."""


@njit(**KERNEL)
def price_ways(course: Course, ways: Ways, later: Floats) -> None:
    """Fill in `ways.alone`. The course is not counted.

    In table 0 of `later` both groups may end anywhere; in each other one the first has a set end.
    """
    for table in range(len(later)):
        for way in range(len(ways.edge)):
            to = ways.target[way]
            taken = ((ways.edge[way], ways.least_cost[way]), (WAIT, 0.0))
            ways.alone[table, way] = _watched(course, taken, later[table, to], later[0, to], to)


@njit(**KERNEL)
def extend_pairs(
    course: Course, ways: Ways, later: Floats, now: Floats, table: int, x: int
) -> None:
    """Lower row `x` of a table of `now` to what one step and then `later` allow.

    The diagonals are done, and the ways are sorted by their node and then by `alone[0]`.
    """
    edge, target, least, alone = ways
    first = course.first_edge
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
                    best = min(
                        best, _watched(course, taken, with_a, later[0, target[b]], target[b])
                    )
        now[table, x, y] = best
        if not table:
            now[table, y, x] = best


@register_jitable(_nrt=False, forceinline=True)
def _watched(
    course: Course, taken: tuple[tuple[int, float], ...], with_a: Floats, with_b: Floats, to_b: int
) -> float:
    """The cost from taking two ways on, with the best set of watchers.

    Only the costliest watcher counts, so the best set is all those up to some cost.
    """
    best, allowance = np.inf, with_a[to_b]
    while allowance < best:
        total, higher = allowance, np.inf
        for edge, least in taken:
            cost = least
            if edge != WAIT:
                cost = course.crossing[edge, 1]
                for watch in range(course.first_watch[edge], course.first_watch[edge + 1]):
                    onward = max(with_a[course.post[watch]], with_b[course.post[watch]])
                    if onward <= allowance:
                        cost -= course.saving[watch, 1]
                    else:
                        higher = min(higher, onward)
            total += max(cost, least)
        best, allowance = min(best, total), higher
    return best
