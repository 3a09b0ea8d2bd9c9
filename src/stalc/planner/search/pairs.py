"""The least that any two groups must still pay, which guides and prunes the search.

Two groups are followed exactly. Watchers may appear wherever they help, but must then finish too:
of all the groups there are after a step, the costliest pair is followed on. This is the bound that
classical planners call h².
"""

import numpy as np
from numba import njit
from numba.extending import register_jitable

from stalc.planner.network import Floats, Ints
from stalc.planner.search.course import WAIT, Course


@njit(cache=True, nogil=True, _nrt=False)
def extend_pairs(
    course: Course, ways: Ints, later: Floats, now: Floats, table: int, first: int, last: int
) -> None:
    """Lower rows `first` to `last` of one table of `now` to what a step and then `later` allow.

    In table 0 both groups may end anywhere; in each other one the first is bound for one end.
    The course is uncounted. `ways` lists each node's edges and `WAIT`, the most promising first.
    """
    free, tagged, first_edge = later[0], later[table], course.first_edge
    for x in range(first, last):
        for y in range(len(free) if table else x + 1):
            best = now[table, x, y]
            for a in ways[first_edge[x] + x : first_edge[x + 1] + x + 1]:
                to_a = x if a == WAIT else course.head[a]
                cost_a = course.wait_cost[x] if a == WAIT else course.least_cost[a]
                if cost_a + free[to_a, to_a] >= best:
                    break
                for b in ways[first_edge[y] + y : first_edge[y + 1] + y + 1]:
                    to_b = y if b == WAIT else course.head[b]
                    cost_b = course.wait_cost[y] if b == WAIT else course.least_cost[b]
                    if x == y:  # One group alone.
                        b, to_b, cost_b = WAIT, to_a, 0.0
                    if cost_a + cost_b + free[to_b, to_b] >= best:
                        break
                    if cost_a + cost_b + tagged[to_a, to_b] < best:
                        taken = ((a, cost_a), (b, cost_b))
                        best = min(best, _watched(course, taken, tagged[to_a], free[to_b], to_b))
                    if x == y:
                        break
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
