"""A problem as arrays, with its term weights applied.

Step 0 is given, so everything here begins with step 1. A plan is its `Moves`: who waits follows
from who moves, and idle steps, which never help, come last and are left out.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from stalc.planner.problem import MAX_HORIZON, Problem

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Moves = Ints
"""Robots on each edge (column) in each step (row)."""

MAX_MOVES = MAX_HORIZON - 2
_ALL = slice(None)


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
    delay: Floats
    """What the seconds of each edge cost. A step pays the highest among the edges that it uses."""
    charge: Floats
    """What each robot pays on each edge, on top of the floor. It is 0 unless `tilted`."""
    last_charge: Floats
    """What a spare robot pays for ending at each node. It is 0 unless `tilted`."""
    per_robot: bool
    """Whether the objective is `team`."""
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
            delay=problem.second_cost * np.array([each.seconds for each in edges]),
            charge=np.zeros(len(edges)),
            last_charge=np.zeros(len(node)),
            per_robot=problem.objective == "team",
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

    def payers(self, robots: Any) -> Any:
        """How many times so many robots pay an edge's weight, and gain by its overwatch."""
        return robots if self.per_robot else 1

    def crossing(self, robots: Any, edges: Ints | slice = _ALL) -> Floats:
        """What each edge costs so many robots, before overwatch and the floor. It is convex."""
        short = self.min_robots[edges] - robots
        company = np.where(short > 0, self.shortfall[edges], self.reward[edges]) * short
        return self.weight[edges] * self.payers(robots) + company + self.charge[edges] * robots

    def floor(self, robots: Any) -> Floats:
        """The least that each edge costs so many robots."""
        return np.maximum(1 + self.charge * robots, 0)

    def saving(self, watchers: Any, watches: Ints | slice = _ALL) -> Floats:
        """What so many watchers save with each opportunity, for each of the `payers`."""
        benefit, full = self.benefit[watches], self.full_robots[watches]
        slope = np.where(watchers > full, self.extra_reward[watches], benefit / full)
        return benefit + slope * (watchers - full)

    def combined(self, savings: Floats) -> Floats:
        """The most that each edge is spared, given what each opportunity saves."""
        largest = np.zeros(self.edges)
        np.maximum.at(largest, self.watched, savings)
        if self.per_robot:
            return largest
        # No more nodes can be held than there are robots besides the one that crosses.
        return np.minimum(np.bincount(self.watched, savings, self.edges), (self.team - 1) * largest)

    @cached_property
    def best_crossing(self) -> Floats:
        """The least of `crossing` for any number of robots, which is at a corner of it."""
        corners = (1, np.minimum(self.min_robots, self.team), self.team)
        return np.min([self.crossing(robots) for robots in corners], axis=0)

    @cached_property
    def best_gain(self) -> Floats:
        """The most by which each opportunity can bring its edge below `best_crossing`.

        Under `paper`, all who do not watch are taken to cross. The gain is then concave in the
        number of watchers, so it peaks at a corner; and since `crossing` is convex, the gains of
        several opportunities together are at most their sum. Under `team`, those who cross are
        given the saving of all the others as watchers, and the gain is concave in their number.
        """
        team, edges = self.team, self.watched
        gain = np.zeros(len(self.post))
        for corner in (1, self.full_robots, team - self.min_robots[edges], team - 1):
            watchers = np.clip(corner, min(1, team - 1), team - 1)
            robots = team - watchers
            saved = self.saving(team - 1) * robots if self.per_robot else self.saving(watchers)
            gain = np.maximum(
                gain, saved - self.crossing(robots, edges) + self.best_crossing[edges]
            )
        return gain

    @cached_property
    def least_cost(self) -> Floats:
        """The least that a use of each edge can cost, whoever watches, without its delay."""
        helped = self.best_crossing - self.combined(self.best_gain)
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
            total += self._crossings(moving, waiting) + self.delay[moving > 0].max(initial=0)
            total += self.wait_cost @ waiting
            present = self.at_nodes(self.target, row)
        return float(total) if (present >= self.goal).all() else np.inf

    def _crossings(self, moving: Ints, waiting: Ints) -> float:
        """What the used edges cost in one step."""
        floor, used = self.floor(moving), moving > 0
        room = np.maximum(self.crossing(moving) - floor, 0) * used
        saved = self.saving(waiting[self.post]) * self.payers(moving[self.watched])
        if self.per_robot:
            gains = np.zeros((used.sum(), self.nodes))
            edges = self.watched[active := used[self.watched]]
            gains[np.cumsum(used)[edges] - 1, self.post[active]] = np.minimum(
                saved[active], room[edges]
            )
            spared = gains[linear_sum_assignment(gains, maximize=True)]
        else:
            spared = np.minimum(np.bincount(self.watched, saved, self.edges), room)
        return float(floor[used].sum() + room.sum() - spared.sum())


def _ints(values: list[int]) -> Ints:
    return np.array(values, np.int64)
