"""Better plans by trial: take a few robots out, and give each its best route among the others.

A worse plan is taken now and then, less often as a round goes on. This proves nothing, but it finds
good plans where many groups go their own ways, which a search by steps does badly.
"""

from typing import NamedTuple

import numpy as np

from stalc.core.compiling import compiled
from stalc.planner.network import Floats, Ints, Moves, Network
from stalc.planner.search.prices import edge_cost, exact_step, watches_of
from stalc.planner.search.records import Scratch
from stalc.planner.search.search_graph import (
    WAIT,
    Detail,
    SearchGraph,
    build_search_graph,
    part,
)

_ROUND = 20_000_000
"""(Step, location) pairs that a round prices: about a fifth of a second."""
_HEAT = 0.1
"""The rise in cost that a round accepts at first, as a share of what a robot pays on average."""
_MORE_STEPS = 8
"""Steps by which a plan can grow in one round."""


class Board(NamedTuple):
    """The plans of a round, and its working memory. Locations are the edges, then the nodes."""

    source: Ints
    target: Ints
    start: Ints
    """The node of each robot."""
    goal: Ints
    time_weight: float
    best: Ints
    """By robot and step: its location. Steps in which nobody moves cost nothing."""
    kept: Ints
    tried: Ints
    counts: Ints
    """By step and location: the robots of `tried` that are not taken out."""
    missing: Ints
    """By node: the robots that its goal lacks."""
    out: Ints
    reach: Floats
    """By step and node: the least that the robot which is being routed adds by getting there."""
    came_by: Ints


def anneal(network: Network, moves: Moves, rng: np.random.Generator, work: int = _ROUND) -> Moves:
    """The cheapest plan of one round that begins with these moves."""
    graph = build_search_graph(network, Detail.EXACT)
    order = np.concatenate([graph.number, network.edges + np.arange(network.nodes)])
    steps = min(len(moves) + _MORE_STEPS, network.max_moves)
    idle = np.zeros((steps - len(moves), network.edges), np.int64)
    routes = np.argsort(order)[_routes(network, np.vstack([moves, idle]))]
    board = Board(
        source=network.source[order],
        target=network.target[order],
        start=network.source[order][routes[:, 0]],
        goal=network.goal,
        time_weight=float(network.time_weight),
        best=routes,
        kept=routes.copy(),
        tried=routes.copy(),
        counts=np.zeros((steps, len(order)), np.int64),
        missing=network.goal.copy(),
        out=np.zeros(network.team, np.int64),
        reach=np.zeros((steps + 1, network.nodes)),
        came_by=np.zeros((steps + 1, network.nodes), np.int64),
    )
    heat = _HEAT * network.cost(moves) / network.team
    _run_round(graph, board, Scratch.lay_out(network, 1), heat, work, rng)
    counts = np.array([np.bincount(step, minlength=len(order)) for step in order[board.best].T])
    return counts[:, : network.edges]


def _routes(network: Network, moves: Moves) -> Ints:
    """For each robot, a location in each step, so that together they make the moves."""
    here, steps = np.repeat(np.arange(network.nodes), network.start), []
    for counts in network.counts(moves):
        places = np.repeat(np.arange(len(counts)), counts)
        step = np.empty_like(here)
        step[np.argsort(here, kind="stable")] = places[np.argsort(network.source[places])]
        here = network.target[step]
        steps.append(step)
    return np.column_stack(steps)


@compiled()
def _run_round(
    graph: SearchGraph,
    board: Board,
    scratch: Scratch,
    heat: float,
    limit: int,
    rng: np.random.Generator,
) -> None:
    steps = _copy_moving(graph, board, board.best, board.kept, -1)
    best = kept = _cost(graph, board, scratch, board.kept, steps)
    work = 0
    while work < limit:
        pause = int(rng.random() * 2 * (steps + 1))
        steps = _copy_moving(graph, board, board.kept, board.tried, pause)
        steps = min(steps + 2, board.tried.shape[1])
        taken = _take_out(board, steps, rng)
        work += (taken + 1) * steps * len(board.source)
        possible = True
        for robot in board.out[:taken]:
            possible = possible and _route(graph, board, robot, steps, rng)
        cost = _cost(graph, board, scratch, board.tried, steps) if possible else np.inf
        if cost < kept - heat * (1 - work / limit) * np.log(1 - rng.random()):
            kept = cost
            _copy_moving(graph, board, board.tried, board.kept, -1)
            if cost < best:
                best = cost
                _copy_moving(graph, board, board.tried, board.best, -1)


@part
def _copy_moving(graph: SearchGraph, board: Board, old: Ints, new: Ints, pause: int) -> int:
    """Copy the steps in which someone moves, but leave step `pause` idle. Returns their number."""
    edges, (robots, steps), moving = len(graph.tail), old.shape, 0
    for step in range(steps):
        moving += _moves(old, step, edges)
    read = 0
    for step in range(steps):
        while read < steps and not _moves(old, read, edges):
            read += 1
        idle = read == steps or (step == pause and moving < steps)
        for robot in range(robots):
            here = board.target[new[robot, step - 1]] if step else board.start[robot]
            new[robot, step] = edges + here if idle else old[robot, read]
        read += not idle
    return moving


@part
def _moves(routes: Ints, step: int, edges: int) -> bool:
    least = edges
    for robot in range(len(routes)):
        least = min(least, routes[robot, step])
    return least < edges


@part
def _take_out(board: Board, steps: int, rng: np.random.Generator) -> int:
    """Take out, in any order, a robot with all or some of those that it meets, and a few others."""
    routes, taken = board.tried, 0
    first, step = int(rng.random() * len(routes)), int(rng.random() * steps)
    company, others = 2 * rng.random(), 3 * rng.random() / len(routes)
    board.counts[:steps] = 0
    for node in range(len(board.goal)):
        board.missing[node] = board.goal[node]
    for robot in range(len(routes)):
        chance = company if routes[robot, step] == routes[first, step] else others
        if robot == first or rng.random() < chance:
            place = int(rng.random() * (taken + 1))
            board.out[taken] = board.out[place]
            board.out[place] = robot
            taken += 1
        else:
            _put_in(board, robot, steps)
    return taken


@part
def _put_in(board: Board, robot: int, steps: int) -> None:
    for step in range(steps):
        board.counts[step, board.tried[robot, step]] += 1
    board.missing[board.target[board.tried[robot, steps - 1]]] -= 1


@part
def _route(
    graph: SearchGraph, board: Board, robot: int, steps: int, rng: np.random.Generator
) -> bool:
    """Give a robot the route that adds least, to any goal that lacks one. False if it cannot."""
    board.reach[: steps + 1] = np.inf
    board.reach[0, board.start[robot]] = 0
    for step in range(steps):
        _price_step(graph, board, step)
    end, least, needed = -1, np.inf, False
    for lacking in board.missing:
        needed |= lacking > 0
    doubt = rng.random() < 0.5  # The nearest goal may be better left to another robot.
    for node in range(len(board.goal)):
        if board.reach[steps, node] < np.inf and (board.missing[node] > 0 or not needed):
            cost = rng.random() if doubt and needed else board.reach[steps, node]
            if cost < least:
                end, least = node, cost
    if end < 0:
        return False
    board.tried[robot, steps:] = len(graph.tail) + end
    for step in range(steps, 0, -1):
        board.tried[robot, step - 1] = board.came_by[step, end]
        end = board.source[board.came_by[step, end]]
    _put_in(board, robot, steps)
    return True


@part
def _price_step(graph: SearchGraph, board: Board, step: int) -> None:
    """Fill the next row of `reach`. It is a guess where a node could watch two edges."""
    edges, counts, before = len(graph.tail), board.counts[step], board.reach[step]
    waiting, after, delay, idle = counts[edges:], board.reach[step + 1], 0.0, True
    for node in range(len(waiting)):
        after[node] = before[node] + graph.wait_cost[node]
        board.came_by[step + 1, node] = edges + node
    for edge in range(edges):
        if counts[edge]:
            delay, idle = max(delay, graph.delay[edge]), False
            now = edge_cost(graph, edge, counts[edge], waiting)
            for watch in watches_of(graph, edge):
                waiting[graph.post[watch]] += 1
                after[graph.post[watch]] += edge_cost(graph, edge, counts[edge], waiting) - now
                waiting[graph.post[watch]] -= 1
    time = board.time_weight * (step + 1) * idle
    for edge in range(edges):
        cost = before[board.source[edge]] + time + max(graph.delay[edge] - delay, 0)
        if cost < np.inf:
            cost += edge_cost(graph, edge, counts[edge] + 1, waiting)
            cost -= edge_cost(graph, edge, counts[edge], waiting) if counts[edge] else 0.0
            if cost < after[board.target[edge]]:
                after[board.target[edge]] = cost
                board.came_by[step + 1, board.target[edge]] = edge


@part
def _cost(graph: SearchGraph, board: Board, scratch: Scratch, routes: Ints, steps: int) -> float:
    edges, total, moving, counts = len(graph.tail), 0.0, 0, board.counts[0]
    counts[:] = 0
    for step in range(steps):
        if _moves(routes, step, edges):
            picks, delay, moving = 0, 0.0, moving + 1
            for location in routes[:, step]:
                counts[location] += 1
            for location in routes[:, step]:
                if counts[location]:
                    pick = scratch.picks[picks]
                    pick.edge = location if location < edges else WAIT
                    pick.source, pick.robots = board.source[location], counts[location]
                    if location < edges:
                        delay = max(delay, graph.delay[location])
                    else:
                        total += pick.robots * graph.wait_cost[pick.source]
                    pick.delay, counts[location], picks = delay, 0, picks + 1
            total += board.time_weight * moving + exact_step(graph, scratch, scratch.picks[:picks])
    return total
