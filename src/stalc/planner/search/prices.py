"""What the edges that the search has picked for one step cost, compiled."""

import numpy as np

from stalc.planner.network import Ints
from stalc.planner.search.records import Scratch
from stalc.planner.search.search_graph import WAIT, SearchGraph, part


@part
def watches_of(graph: SearchGraph, edge: int) -> range:
    """The opportunities of an edge; none for `WAIT`."""
    return range(graph.first_watch[max(edge, 0)], graph.first_watch[edge + 1])


@part
def together(graph: SearchGraph, saved: float, more: float) -> float:
    """What two sets of watchers save on one edge."""
    return max(saved, more) if graph.per_robot else saved + more


@part
def least_edge(graph: SearchGraph, edge: int, robots: int, waiting: Ints, pool: int) -> float:
    """The least that an edge costs up to so many robots, with `pool` more watchers at each post.

    The cost is convex in the robots, so its least is at a corner. Under `paper` it only falls.
    """
    robots, saved = min(robots, graph.crossing.shape[1] - 1), _saved(graph, edge, waiting, pool)
    cost = _line(graph, edge, robots, saved)
    if graph.per_robot:
        formation = min(robots, graph.min_robots[edge])
        cost = min(cost, _line(graph, edge, 1, saved), _line(graph, edge, formation, saved))
    return max(cost, graph.least_cost[edge])


@part
def edge_cost(graph: SearchGraph, edge: int, robots: int, waiting: Ints) -> float:
    """What an edge costs so many robots, if no other edge takes its watchers."""
    return _floored(graph, edge, robots, _saved(graph, edge, waiting, 0))


@part
def least_step(graph: SearchGraph, scratch: Scratch, picks: np.ndarray) -> float:
    """The least that the picks cost, if none has more robots than it has now."""
    _seat_watchers(scratch, picks)
    total = picks[-1].delay
    for pick in picks:
        if pick.edge != WAIT:
            total += least_edge(graph, pick.edge, pick.robots, scratch.at_node, 0)
    _unseat(scratch, picks)
    return total


@part
def exact_step(graph: SearchGraph, scratch: Scratch, picks: np.ndarray) -> float:
    """What the picks cost with just the robots that they have."""
    _seat_watchers(scratch, picks)
    total = 0.0
    for pick in picks:
        total += _price(graph, pick, _saved(graph, pick.edge, scratch.at_node, 0))
    if graph.per_robot and _is_contested(graph, scratch, picks):
        total = _best_pairing(graph, scratch, picks)
    _unseat(scratch, picks)
    return total + picks[-1].delay


@part
def _is_contested(graph: SearchGraph, scratch: Scratch, picks: np.ndarray) -> bool:
    """Whether the watchers at some node are wanted for two edges."""
    for index in range(1, len(picks)):
        for watch in watches_of(graph, picks[index].edge):
            if scratch.at_node[graph.post[watch]]:
                for other in picks[:index]:
                    for rival in watches_of(graph, other.edge):
                        if graph.post[rival] == graph.post[watch]:
                            return True
    return False


@part
def _best_pairing(graph: SearchGraph, scratch: Scratch, picks: np.ndarray) -> float:
    """The least cost of the picks if each node watches one edge at most, tried depth first.

    A node that is in use has its count of watchers negated.
    """
    waiting, best, index = scratch.at_node, np.inf, 0
    picks[0].watch = graph.first_watch[max(picks[0].edge, 0)] - 1
    while index >= 0:
        pick = picks[index]
        own = watches_of(graph, pick.edge)
        if own.start <= pick.watch < own.stop:
            waiting[graph.post[pick.watch]] *= -1
        pick.watch += 1
        while pick.watch < own.stop and waiting[graph.post[pick.watch]] <= 0:
            pick.watch += 1
        if pick.watch > own.stop:  # The last choice, `own.stop`, stands for no watcher.
            index -= 1
            continue
        saved = 0.0
        if pick.watch < own.stop:
            saved = graph.saving[pick.watch, waiting[graph.post[pick.watch]]]
            waiting[graph.post[pick.watch]] *= -1
        pick.paid = (picks[index - 1].paid if index else 0.0) + _price(graph, pick, saved)
        scratch.tally[0].work += 1
        if index == len(picks) - 1:
            best = min(best, pick.paid)
        elif pick.paid < best:
            index += 1
            picks[index].watch = graph.first_watch[max(picks[index].edge, 0)] - 1
    return best


@part
def _price(graph: SearchGraph, pick: np.record, saved: float) -> float:
    return 0.0 if pick.edge == WAIT else _floored(graph, pick.edge, pick.robots, saved)


@part
def _floored(graph: SearchGraph, edge: int, robots: int, saved: float) -> float:
    return max(_line(graph, edge, robots, saved), graph.least_cost[edge], graph.floor[edge, robots])


@part
def _line(graph: SearchGraph, edge: int, robots: int, saved: float) -> float:
    return graph.crossing[edge, robots] - saved * (robots if graph.per_robot else 1)


@part
def _saved(graph: SearchGraph, edge: int, waiting: Ints, pool: int) -> float:
    saved, most = 0.0, graph.saving.shape[1] - 1
    for watch in watches_of(graph, edge):
        watchers = min(waiting[graph.post[watch]] + pool, most)
        saved = together(graph, saved, graph.saving[watch, watchers])
    return saved


@part
def _seat_watchers(scratch: Scratch, picks: np.ndarray) -> None:
    """Count those who wait into `scratch.at_node`."""
    scratch.tally[0].work += len(picks)
    for pick in picks:
        if pick.edge == WAIT:
            scratch.at_node[pick.source] = pick.robots


@part
def _unseat(scratch: Scratch, picks: np.ndarray) -> None:
    for pick in picks:
        scratch.at_node[pick.source] = 0
