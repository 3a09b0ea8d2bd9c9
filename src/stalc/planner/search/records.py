"""What the compiled search writes on. All of it is allocated outside, once a pass."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.planner.network import Floats, Ints, Network

_TALLY = [
    ("step", np.int64),
    ("time", np.float64),  # The time cost of this step.
    ("parent", np.int64),  # The state being expanded.
    ("size", np.int64),  # Of the new frontier.
    ("work", np.int64),
    ("limit", np.float64),  # Whatever has this bound or more is dropped.
    ("best", np.float64),  # The cost of the cheapest finish so far.
    ("best_parent", np.int64),  # The state before that finish; -1 if it came in an earlier step.
    # Of the state being expanded:
    ("spent", np.float64),  # With this step's time.
    ("ways", np.int64),
    ("groups", np.int64),
    ("pool", np.int64),  # Spare robots that have not appeared yet.
    ("picks", np.int64),
    ("onward", np.float64),  # The least that is still to pay after the picks.
]
_WAY = [  # A location that some robots could take in this step.
    ("edge", np.int64),  # Or WAIT.
    ("source", np.int64),
    ("target", np.int64),
    ("group", np.int64),  # The ways of spare robots come after those of the last group.
    ("group_end", np.int64),  # The first way that is no longer ranked with this one.
    ("cost", np.float64),  # At least.
    ("delay", np.float64),
    ("rank", np.float64),  # Those two and the least cost onward.
]
_PICK = [  # A way that is taken. Sums and counts include the picks before it.
    *_WAY[:4],
    ("way", np.int64),
    ("cost", np.float64),  # At least.
    ("delay", np.float64),  # The highest.
    ("onward", np.float64),  # At least.
    ("siblings", np.int64),  # Picks of the same group.
    ("spares", np.int64),  # Picks that only spare robots take.
    ("last", np.bool_),  # Of its group, and so takes all who are left.
    ("robots", np.int64),
    ("own", np.int64),  # The most robots that its group can still give it.
    ("pool", np.int64),  # The most spare robots that can still join it.
    ("enough", np.int64),  # Spare robots beyond this many do not help.
    ("watch", np.int64),  # The opportunity that is tried for it, while watchers are paired off.
    ("paid", np.float64),  # With those opportunities.
]


class Frontier(NamedTuple):
    """The states after one step."""

    robots: NDArray[np.int16]
    """For each state, the robots at each node."""
    key: NDArray[np.uint64]
    spent: Floats
    bound: Floats
    """For each state, a lower bound on the whole cost of a plan through it."""
    parent: Ints

    @classmethod
    def empty(cls, size: int, nodes: int) -> "Frontier":
        robots, key = np.empty((size, nodes), np.int16), np.empty(size, np.uint64)
        return cls(robots, key, np.empty(size), np.empty(size), np.empty(size, np.int64))

    def take(self, states: Ints) -> "Frontier":
        robots, key, spent, bound, parent = self
        return Frontier(robots[states], key[states], spent[states], bound[states], parent[states])


class Scratch(NamedTuple):
    """The working memory of one pass, since the kernels allocate nothing."""

    tally: np.ndarray
    ways: np.ndarray
    picks: np.ndarray
    slots: NDArray[np.int32]
    """An open hash table of the new frontier's states; -1 where free."""
    finish: NDArray[np.int16]
    """Robots at each node in the cheapest finish."""
    at_node: Ints
    """A count for each node; all zero between uses."""
    to_end: Floats
    """For each node at which robots may finish, the least cost of getting one there."""

    @classmethod
    def lay_out(cls, network: Network, capacity: int) -> "Scratch":
        return cls(
            tally=np.zeros(1, np.dtype(_TALLY, align=True)),
            ways=np.zeros(2 * len(network.source), np.dtype(_WAY, align=True)),
            picks=np.zeros(network.team, np.dtype(_PICK, align=True)),
            slots=np.empty(2 << (capacity - 1).bit_length(), np.int32),
            finish=np.zeros(network.nodes, np.int16),
            at_node=np.zeros(network.nodes, np.int64),
            to_end=np.zeros(network.nodes),
        )
