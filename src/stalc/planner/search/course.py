"""The network as the search walks it, in the flat tables that compiled code reads.

A plan costs the same when it is played backwards. The search usually does that, from the goals to
the starts: every robot has a start, so its way back can be priced, whereas a watcher has no goal.
Spare robots are then left out until the step in which they are last of use, and appear there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.planner.network import Floats, Ints, Mask, Network


class Course(NamedTuple):
    """Edges are sorted by their tail, and opportunities by their edge."""

    first_edge: Ints
    """The edges of node v are first_edge[v] to first_edge[v + 1]."""
    tail: Ints
    head: Ints
    usable: Mask
    least_cost: Floats
    crossing: Floats
    """By edge and number of robots."""
    enough_robots: Ints
    """Spare robots beyond this many do not help on the edge."""
    first_watch: Ints
    post: Ints
    saving: Floats
    """By opportunity and number of watchers."""
    enough_watchers: Ints
    wait_cost: Floats
    escapes: Ints
    """Edges that spare robots take for their own sake: in real time, those out of the open."""
    origin: Ints
    finish: Ints
    """Robots that may end at each node."""
    team: int
    has_spares: bool
    counted: bool
    """Whether a state says how many robots are at a node, or only that some are."""
    node_keys: NDArray[np.uint64]
    """Random numbers whose sum over its robots names a state."""


def runs_backward(network: Network) -> bool:
    """The bounds are sharpest where the team ends in few places."""
    return bool(network.spare) or np.count_nonzero(network.start) < np.count_nonzero(network.goal)


def chart(network: Network, *, counted: bool, usable: Mask | None = None) -> Course:
    """Uncounted, every group is as large as suits it in each step, which can only be cheaper."""
    tail, head, origin, finish = network.tail, network.head, network.start, network.goal
    if runs_backward(network):
        tail, head, origin, finish = head, tail, finish, origin
    edges = np.argsort(tail, kind="stable")
    watched = np.argsort(edges)[network.watched]
    watches = np.argsort(watched, kind="stable")

    if counted:
        sizes = np.arange(network.team + 1)[:, None]
        crossing, saving = network.crossing(sizes).T, network.saving(sizes).T
    else:
        crossing = np.outer(network.crossing(network.team), [1, 1])
        saving = np.outer(network.best_gain, [0, 1])
        origin = np.minimum(origin, 1)
    exposed = (network.wait_cost[head] > 0) & counted
    enough = np.maximum(crossing[:, 1:], 1).argmin(axis=1) + 1
    return Course(
        first_edge=np.searchsorted(tail[edges], np.arange(network.nodes + 1)),
        tail=tail[edges],
        head=head[edges],
        usable=np.ones(network.edges, bool) if usable is None else usable[edges],
        least_cost=network.least_cost[edges],
        crossing=np.ascontiguousarray(crossing[edges]),
        enough_robots=np.where(exposed, network.team, enough)[edges],
        first_watch=np.searchsorted(watched[watches], np.arange(network.edges + 1)),
        post=network.post[watches],
        saving=np.ascontiguousarray(saving[watches]),
        enough_watchers=saving.argmax(axis=1)[watches],
        wait_cost=network.wait_cost,
        escapes=np.flatnonzero(exposed[edges]),
        origin=origin,
        finish=finish,
        team=network.team,
        has_spares=network.spare > 0,
        counted=counted,
        node_keys=np.random.default_rng(0).integers(2**64, size=network.nodes, dtype=np.uint64),
    )
