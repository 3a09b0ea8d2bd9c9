"""One pass of the search: step by step, keeping only so many states in each.

Whatever a pass drops has a known bound, so a narrow pass gives a plan and a bound at once, and one
that is wide enough gives the proof.
"""

from collections.abc import Callable

import numpy as np

from stalc.planner.network import Ints, Mask, Network, slack
from stalc.planner.search.expand import DONE, FULL, GAVE_UP, TIE, expand
from stalc.planner.search.heuristic import Heuristic
from stalc.planner.search.records import Frontier, Scratch
from stalc.planner.search.search_graph import SearchGraph


class Sweep:
    """Looks for a way through the graph that is cheaper than `ceiling`."""

    def __init__(
        self,
        network: Network,
        graph: SearchGraph,
        heuristic: Heuristic,
        ceiling: float,
        width: int,
    ) -> None:
        self._network, self._graph, self._heuristic, self._width = network, graph, heuristic, width
        self._scratch = Scratch.lay_out(network, 2 * width)
        self._tally = self._scratch.tally[0]
        self._tally["best"] = ceiling - slack(0) / 2
        self._dropped = np.inf
        """The least bound of the states that did not fit."""

        origin = Frontier.empty(1, network.nodes)
        origin.robots[0], origin.key[0] = graph.origin, graph.node_keys @ graph.origin.view("u8")
        origin.spent[0] = 0
        origin.bound[0] = heuristic.after(0).bound(np.flatnonzero(graph.origin))
        self._frontiers = [origin]
        self._seen, self._seen_at = origin.key, np.zeros((1, 2), np.int64)
        """The sorted hashes of the states so far, and the step and row of the newest with each."""
        self.occupancy: Ints | None = None
        """Robots at each node at the start and after each step of the best way, in real time."""

    @property
    def cost(self) -> float:
        return float(self._tally["best"])

    @property
    def bound(self) -> float:
        """A lower bound on every way. It holds at any time, and equals `cost` after a proof."""
        return float(self._frontiers[-1].bound[:1].min(initial=min(self._dropped, self.cost)))

    @property
    def is_full(self) -> bool:
        """Whether states that could pay had to be dropped."""
        return self._dropped < self.cost

    @property
    def work(self) -> int:
        return int(self._tally["work"])

    def run(self, go_on: Callable[[], bool]) -> None:
        """Sweep to the end, or until `go_on` says no."""
        room = Frontier.empty(2 * self._width, self._network.nodes)
        while len(self._frontiers[-1].key) and self._fill(room, go_on):
            self._frontiers.append(self._keep_new(room))

    def _fill(self, room: Frontier, go_on: Callable[[], bool]) -> bool:
        """Expand the last frontier. False if that was cut short."""
        tally, old, step = self._tally, self._frontiers[-1], len(self._frontiers)
        tally["step"], tally["time"] = step, self._network.time_weight * step
        tally["parent"], tally["size"], tally["limit"] = 0, 0, self.cost - TIE
        while go_on():
            self._scratch.slots.fill(-1)
            tally["best_parent"] = -1
            state = expand(self._graph, self._heuristic.after(step), old, room, self._scratch)
            if tally["best_parent"] >= 0:
                self._trace(tally["best_parent"])
            if state == DONE:
                return True
            if state == FULL:
                self._halve(room)
            if state == GAVE_UP:
                self._dropped = min(self._dropped, old.bound[tally["parent"]])
                tally["parent"] += 1
        return False

    def _halve(self, room: Frontier) -> None:
        """Drop the worse half of a full frontier, and from here on all that is no better."""
        order = np.argsort(room.bound, kind="stable")
        self._tally["limit"] = limit = min(self._tally["limit"], room.bound[order[self._width]])
        self._tally["size"], self._dropped = self._width, min(self._dropped, limit)
        for column in room:
            column[: self._width] = column[order[: self._width]]

    def _keep_new(self, room: Frontier) -> Frontier:
        """The states that can pay, best first, less those that an earlier step had as cheaply."""
        size = self._tally["size"] if len(self._frontiers) < self._network.max_moves else 0
        states = np.flatnonzero(room.bound[:size] <= self._tally["limit"])
        states = states[~self._known(room, states)]
        frontier = room.take(states[np.argsort(room.bound[states], kind="stable")])
        at = np.column_stack([np.full(len(states), len(self._frontiers)), np.arange(len(states))])
        self._seen, newest = np.unique(
            np.concatenate([frontier.key, self._seen]), return_index=True
        )
        self._seen_at = np.vstack([at, self._seen_at])[newest]
        return frontier

    def _known(self, room: Frontier, states: Ints) -> Mask:
        """Whether an earlier step had the very same robots at each node, for no more.

        Whatever can follow now could have followed then, at no higher cost of time or waiting.
        """
        at = np.searchsorted(self._seen, room.key[states]).clip(max=len(self._seen) - 1)
        known = self._seen[at] == room.key[states]
        steps, rows = self._seen_at[at].T
        for step in np.unique(steps[known]):
            twins = np.flatnonzero(known & (steps == step))
            old, then, now = self._frontiers[step], rows[twins], states[twins]
            same = (old.robots[then] == room.robots[now]).all(axis=1)
            known[twins] = same & (old.spent[then] <= room.spent[now])
        return known

    def _trace(self, state: int) -> None:
        rows = [self._scratch.finish]
        for frontier in reversed(self._frontiers):
            rows.append(frontier.robots[state])
            state = frontier.parent[state]
        self.occupancy = np.array(rows if self._graph.spare else rows[::-1], np.int64)
