"""The least that any two groups must still pay, which guides and prunes the search.

Two groups are followed exactly. Watchers may appear wherever they help, but must then finish too:
of all the groups there are after a step, the costliest pair is followed on. This is the h² bound of
classical planning (Haslum and Geffner, 2000).
"""

import numpy as np
from numba import njit

from stalc.planner.network import Floats, Ints
from stalc.planner.search.course import Course

WAIT = -1


@njit(cache=True, nogil=True)
def extend_pairs(
    course: Course, ways: Ints, later: Floats, now: Floats, first: int, last: int
) -> None:
    """Lower rows `first` to `last` of `now` to what one more step, followed by `later`, allows.

    The course is uncounted. `ways` lists each node's edges and `WAIT`, the most promising first.
    """
    first_edge, head, least_cost = course.first_edge, course.head, course.least_cost
    for x in range(first, last):
        for y in range(x + 1):
            best = now[x, y]
            for a in ways[first_edge[x] + x : first_edge[x + 1] + x + 1]:
                to_a = x if a == WAIT else head[a]
                cost_a = course.wait_cost[x] if a == WAIT else least_cost[a]
                if cost_a + later[to_a, to_a] >= best:
                    break
                if x == y:
                    best = min(best, _watched(course, later, a, WAIT, to_a, to_a, cost_a, 0.0))
                    continue
                for b in ways[first_edge[y] + y : first_edge[y + 1] + y + 1]:
                    to_b = y if b == WAIT else head[b]
                    cost_b = course.wait_cost[y] if b == WAIT else least_cost[b]
                    if cost_a + cost_b + later[to_b, to_b] >= best:
                        break
                    if cost_a + cost_b + later[to_a, to_b] < best:
                        best = min(best, _watched(course, later, a, b, to_a, to_b, cost_a, cost_b))
            now[x, y] = now[y, x] = best


@njit(inline="always")
def _watched(
    course: Course, later: Floats, a: int, b: int, x: int, y: int, least_a: float, least_b: float
) -> float:
    """The cost from taking ways `a` and `b` to nodes `x` and `y`, with the best set of watchers.

    Only the costliest watcher counts, so the best set is all those up to some cost.
    """
    best, allowance = np.inf, later[x, y]
    while allowance < best:
        total, higher = allowance, np.inf
        for edge, least in ((a, least_a), (b, least_b)):
            cost = least
            if edge != WAIT:
                cost = course.crossing[edge, 1]
                for watch in range(course.first_watch[edge], course.first_watch[edge + 1]):
                    onward = max(later[x, course.post[watch]], later[y, course.post[watch]])
                    if onward <= allowance:
                        cost -= course.saving[watch, 1]
                    else:
                        higher = min(higher, onward)
            total += max(cost, least)
        best, allowance = min(best, total), higher
    return best
