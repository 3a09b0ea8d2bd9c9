"""The plan without teamwork: each goal's robots take their cheapest way. Or why there is none."""

from bisect import bisect_left
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching, shortest_path

from stalc.core.errors import NoPlanError
from stalc.planner.bounds import distances
from stalc.planner.network import Floats, Ints, Mask, Moves, Network
from stalc.planner.problem import Problem

_MAX_TABLES = 30_000_000
"""The most entries that the tables of ways to goals may hold at once: 240 MB."""


def require_feasible(problem: Problem, network: Network) -> None:
    """Raise `NoPlanError` with the cause unless a plan exists. Edges hold any number of robots,
    so one does whenever each place at a goal can be given a robot that is near enough."""
    robots, places = _each(network.start), _each(network.goal)
    links = (np.ones(network.edges), (network.head, network.tail))
    backward = csr_matrix(links, shape=(network.nodes, network.nodes))
    hops = shortest_path(backward, "D", unweighted=True, indices=places)[:, robots]

    if len(stranded := _unfilled(np.isfinite(hops))):
        able = np.isfinite(hops[stranded]).any(axis=0).sum()
        goals = _name_goals(problem, places[stranded])
        if not able:
            raise NoPlanError(f"{goals} cannot be reached: no edges lead there from any start.")
        raise NoPlanError(f"{goals} cannot be reached by {len(stranded)} robots, only by {able}.")

    late = places[_unfilled(hops <= network.max_moves)]
    if problem.horizon == 1 and not len(late):  # Robots that start on an edge arrive in step 1.
        late = np.flatnonzero(network.placed[network.edges :] < network.goal)
    if len(late):
        moves = bisect_left(range(network.nodes), True, key=lambda k: not len(_unfilled(hops <= k)))
        raise NoPlanError(
            f"{_name_goals(problem, late)} cannot be reached within a horizon of "
            f"{problem.horizon}: the team needs {moves + 2} steps, counting the start and the "
            "arrival. Raise the horizon, or leave it out."
        )


def direct_moves(network: Network) -> Moves:
    """A plan for a feasible problem, found at once."""
    robots, places = _each(network.start), _each(network.goal)
    ways = lru_cache(_MAX_TABLES // network.nodes**2)(partial(_Ways, network))
    costs = np.array([ways(goal).cost[robots] for goal in places]).reshape(-1, len(robots))
    chosen = zip(*linear_sum_assignment(costs), strict=True)
    paths = [ways(places[place]).edges_from(robots[robot]) for place, robot in chosen]
    steps = max(map(len, paths), default=0)
    early, late = np.zeros((2, steps, network.edges), np.int64)
    for path in paths:
        early[range(len(path)), path] += 1
        late[range(steps - len(path), steps), path] += 1  # Robots that arrive together share edges.
    return min(early, late, key=network.cost)


class _Ways:
    """The cheapest way from each node to one goal, time included."""

    def __init__(self, network: Network, goal: int) -> None:
        self._network = network
        self._edge_cost = np.maximum(1, network.crossing(network.goal[goal])) + network.delay
        there = np.arange(network.nodes) == goal
        self._left = distances(
            network.head, network.tail, self._edge_cost, there, network.max_moves
        )
        timed = self._left + network.time_cost(np.arange(len(self._left)))[:, None]
        self._steps = timed.argmin(axis=0)
        self.cost: Floats = timed.min(axis=0)
        self._paths: dict[int, list[int]] = {}

    def edges_from(self, start: int) -> list[int]:
        if start not in self._paths:
            self._paths[start] = path = []
            node = start
            for left in reversed(self._left[: self._steps[start]]):
                leaving = np.flatnonzero(self._network.tail == node)
                onward = self._edge_cost[leaving] + left[self._network.head[leaving]]
                path.append(int(leaving[onward.argmin()]))
                node = self._network.head[path[-1]]
        return self._paths[start]


def _each(robots: Ints) -> Ints:
    """A node's number once for each robot there."""
    return np.repeat(np.arange(len(robots)), robots)


def _unfilled(able: Mask) -> Ints:
    """Places (rows) that together want more robots (columns) than can come; none if all fill."""
    robot_of = maximum_bipartite_matching(csr_matrix(able), perm_type="column")
    short = np.zeros(len(able), bool)
    short[np.flatnonzero(robot_of < 0)[:1]] = True
    while True:
        rivals = short | ((robot_of >= 0) & able[short][:, robot_of].any(axis=0))
        if np.array_equal(rivals, short):
            return np.flatnonzero(short)
        short = rivals


def _name_goals(problem: Problem, nodes: Ints) -> str:
    names = [f"'{problem.nodes[node]}'" for node in np.unique(nodes)]
    return f"goal {names[0]}" if len(names) == 1 else f"goals {', '.join(names)} together"
