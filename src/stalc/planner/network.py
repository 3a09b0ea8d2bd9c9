"""A problem as arrays, with its term weights applied.

Step 0 is given, so everything here begins with step 1. A plan is its `Moves`: who waits follows
from who moves, and idle steps, which never help, come last and are left out.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stalc.planner.problem import MAX_HORIZON, Problem

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Moves = Ints
"""Robots on each edge (column) in each step (row)."""

MAX_MOVES = MAX_HORIZON - 2


def slack(cost: float) -> float:
    """Costs that differ by less than this are the same."""
    return 1e-6 + 1e-9 * cost


@dataclass(frozen=True, eq=False)
class Network:
    """A problem as arrays, with nodes, edges and opportunities numbered in the problem's order."""

    tail: Ints
    head: Ints
    weight: Floats
    min_robots: Ints
    shortfall: Floats
    reward: Floats
    floor_slope: Floats
    """What each robot adds to the edge's floor of 1. It is 0 outside the search."""
    post: Ints
    """The node of each overwatch opportunity."""
    watched: Ints
    """The edge of each overwatch opportunity."""
    benefit: Floats
    full_robots: Ints
    extra_reward: Floats
    wait_cost: Floats
    placed: Ints
    """Robots at each location in step 0: the edges, then the nodes."""
    goal: Ints
    time_weight: float
    max_moves: int
    """The steps between the first and the last, in which robots can usefully move."""

    @classmethod
    def of(cls, problem: Problem) -> "Network":
        edges, watches, starts = problem.edges, problem.overwatch, problem.starts
        node = {name: index for index, name in enumerate(problem.nodes)}
        edge = {each.ends: index for index, each in enumerate(edges)}
        min_robots = _ints([each.min_robots for each in edges])
        shortfall = problem.traversal_weight * np.array([each.shortfall_cost for each in edges])
        reward = problem.traversal_weight * np.array([each.teaming_reward for each in edges])
        return cls(
            tail=_ints([node[each.source] for each in edges]),
            head=_ints([node[each.target] for each in edges]),
            weight=problem.traversal_weight * np.array([each.weight for each in edges]),
            min_robots=min_robots,
            # One robot is never short, and the higher slope keeps the cost convex.
            shortfall=np.where(min_robots == 1, reward, shortfall),
            reward=reward,
            floor_slope=np.zeros(len(edges)),
            post=_ints([node[each.node] for each in watches]),
            watched=_ints([edge[each.edge] for each in watches]),
            benefit=problem.overwatch_weight * np.array([each.benefit for each in watches]),
            full_robots=_ints([each.full_robots for each in watches]),
            extra_reward=problem.overwatch_weight * np.array([w.extra_reward for w in watches]),
            wait_cost=np.array([problem.wait_cost.get(name, 0.0) for name in node]),
            placed=_ints([starts.get(at, 0) for at in (*edge, *zip(node, node, strict=True))]),
            goal=_ints([problem.goal.get(name, 0) for name in node]),
            time_weight=problem.time_weight,
            max_moves=MAX_MOVES if problem.horizon is None else max(problem.horizon - 2, 0),
        )

    def within(self, max_moves: int) -> "Network":
        return replace(self, max_moves=max_moves)

    @property
    def nodes(self) -> int:
        return len(self.goal)

    @property
    def edges(self) -> int:
        return len(self.tail)

    @cached_property
    def source(self) -> Ints:
        """The node that each location leaves."""
        return np.concatenate([self.tail, np.arange(self.nodes)])

    @cached_property
    def target(self) -> Ints:
        """The node that each location enters."""
        return np.concatenate([self.head, np.arange(self.nodes)])

    @cached_property
    def start(self) -> Ints:
        """Robots at each node when step 0 is over."""
        return self.at_nodes(self.target, self.placed)

    @cached_property
    def team(self) -> int:
        return int(self.placed.sum())

    @property
    def spare(self) -> int:
        """Robots that may end anywhere."""
        return self.team - int(self.goal.sum())

    def at_nodes(self, nodes: Ints, robots: Ints) -> Ints:
        return np.bincount(nodes, robots, self.nodes).astype(np.int64)

    def time_cost(self, moves: Any) -> Any:
        return self.time_weight * moves * (moves + 1) / 2

    def crossing(self, robots: Any) -> Floats:
        """What each edge costs so many robots, before overwatch and the floor."""
        short = self.min_robots - robots
        return self.weight + np.where(short > 0, self.shortfall, self.reward) * short

    def floor(self, robots: Any) -> Floats:
        """The least that each edge costs so many robots."""
        return np.maximum(1 + self.floor_slope * robots, 0)

    def saving(self, watchers: Any) -> Floats:
        """What so many watchers save with each opportunity."""
        beyond = watchers - self.full_robots
        slope = np.where(beyond > 0, self.extra_reward, self.benefit / self.full_robots)
        return self.benefit + slope * beyond

    @cached_property
    def best_gain(self) -> Floats:
        """The most that each opportunity saves, less what its watchers would save by riding along.

        That difference is concave in the number of watchers, so it peaks at a corner.
        """
        team, together = self.team, self.crossing(self.team)[self.watched]
        needed = self.min_robots[self.watched]
        gain = np.zeros(len(self.post))
        for corner in (self.full_robots, team - needed, team - 1):
            watchers = np.clip(corner, 0, team - 1)
            short = needed - (team - watchers)
            slope = np.where(short > 0, self.shortfall[self.watched], self.reward[self.watched])
            apart = self.weight[self.watched] + slope * short
            gain = np.maximum(gain, self.saving(watchers) - (apart - together))
        return gain

    @cached_property
    def least_cost(self) -> Floats:
        """The least that a use of each edge can cost, wherever the team stands."""
        largest = np.zeros(self.edges)
        np.maximum.at(largest, self.watched, self.best_gain)
        gain = np.bincount(self.watched, self.best_gain, self.edges)
        helped = self.crossing(self.team) - np.minimum(gain, (self.team - 1) * largest)
        return np.maximum(helped, np.minimum(self.floor(1), self.floor(self.team)))

    def counts(self, moves: Moves) -> Ints:
        """Robots at each location in each step."""
        counts = np.zeros((len(moves), len(self.source)), np.int64)
        present = self.start
        for row, moving in zip(counts, moves, strict=True):
            row[:] = np.concatenate([moving, present - self.at_nodes(self.tail, moving)])
            present = self.at_nodes(self.target, row)
        return counts

    def cost(self, moves: Moves) -> float:
        """The cost of the moves; infinite unless they can be made and meet the goals."""
        present, total = self.start, self.time_cost(len(moves))
        for row in self.counts(moves):
            moving, waiting = row[: self.edges], row[self.edges :]
            if row.min() < 0:
                return np.inf
            saved = np.bincount(self.watched, self.saving(waiting[self.post]), self.edges)
            total += np.maximum(self.floor(moving), self.crossing(moving) - saved)[moving > 0].sum()
            total += self.wait_cost @ waiting
            present = self.at_nodes(self.target, row)
        return float(total) if (present >= self.goal).all() else np.inf


def _ints(values: list[int]) -> Ints:
    return np.array(values, np.int64)
