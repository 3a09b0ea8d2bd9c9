"""The network as the search walks it, in the flat tables that compiled code reads.

The bounds need every robot to have somewhere to finish. Where all go to goals, the search runs
forward. Otherwise it runs from the goals back to the starts, which costs the same. The spare robots
are then left out until the step in which they are last of use, and appear there.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import jitable
from stalc.planner.network import Floats, Ints, Mask, Network

WAIT = -1
"""Stands in place of an edge's number for robots that stay at their node."""
KERNEL: dict[str, Any] = {"_nrt": False}
"""The kernels allocate nothing, and counting references to their tables would only slow them."""
part = jitable(forceinline=True, **KERNEL)
"""The decorator for a part of a kernel."""


class Detail(IntEnum):
    """How much the search tells apart. A level charges less than the next, so bounds it below."""

    PLACES = 0
    """Only where robots are. Every group is as large as suits it in each step."""
    COUNTS = 1
    """Also how many, but spare robots wait for free when they are of no more use."""
    EXACT = 2


class SearchGraph(NamedTuple):
    """The network's tables at one level of detail: edges by tail, and opportunities by edge."""

    first_edge: Ints
    """The edges of node v are first_edge[v] to first_edge[v + 1]."""
    number: Ints
    """The number of each edge in the network."""
    tail: Ints
    head: Ints
    usable: Mask
    least_cost: Floats
    delay: Floats
    plain_cost: Floats
    """What each edge costs a lone robot that nobody watches, without any charge."""
    crossing: Floats
    """By edge and number of robots: the cost before overwatch."""
    floor: Floats
    """By edge and number of robots: the least cost, however many watch."""
    min_robots: Ints
    enough_robots: Ints
    """Spare robots beyond this many do not help on the edge."""
    first_watch: Ints
    post: Ints
    saving: Floats
    """By opportunity and number of watchers: what is taken off the edge's cost."""
    enough_watchers: Ints
    wait_cost: Floats
    idle_cost: Floats
    """`wait_cost` for spare robots that have not appeared."""
    last_charge: Floats
    """What a spare robot pays for appearing at each node."""
    escapes: Ints
    """Edges that spare robots take for their own sake: in real time, those out of the open."""
    origin: Ints
    finish: Ints
    """Robots that may end at each node."""
    team: int
    spare: int
    counted: bool
    per_robot: bool
    sizes: Mask
    """A group splits only so that a part, or all that it leaves, has one of these sizes."""
    node_keys: NDArray[np.uint64]
    """Random numbers whose sum over its robots is a state's hash."""


def build_search_graph(
    network: Network, detail: Detail, usable: Mask | None = None, *, any_split: bool = True
) -> SearchGraph:
    """The tables for one pass.

    A pass that keeps to `usable` edges, or to likely splits, finds plans but bounds nothing.
    """
    tail, head, origin, finish = network.tail, network.head, network.start, network.goal
    if network.spare:
        tail, head, origin, finish = head, tail, finish, origin
    edges = np.argsort(tail, kind="stable")
    watched = np.argsort(edges)[network.watched]
    watches = np.argsort(watched, kind="stable")

    if detail == Detail.PLACES:
        crossing = np.outer(network.best_crossing, [1, 1])
        saving = np.outer(network.best_gain, [0, 1])
        floor, origin = np.zeros_like(crossing), np.minimum(origin, 1)
    else:
        sizes = np.arange(network.team + 1)[:, None]
        crossing, saving = network.crossing(sizes).T, network.saving(sizes).T
        floor = network.floor(sizes).T
    idle_cost = network.wait_cost * (detail == Detail.EXACT)
    exposed = idle_cost[head] > 0
    return SearchGraph(
        first_edge=np.searchsorted(tail[edges], np.arange(network.nodes + 1)),
        number=edges,
        tail=tail[edges],
        head=head[edges],
        usable=np.ones(network.edges, bool) if usable is None else usable[edges],
        least_cost=network.least_cost[edges],
        delay=network.delay[edges],
        plain_cost=(np.maximum(network.weight, 1) + network.delay)[edges],
        crossing=np.ascontiguousarray(crossing[edges]),
        floor=np.ascontiguousarray(floor[edges]),
        min_robots=network.min_robots[edges],
        enough_robots=np.where(exposed, network.team, _enough_robots(network))[edges],
        first_watch=np.searchsorted(watched[watches], np.arange(network.edges + 1)),
        post=network.post[watches],
        saving=np.ascontiguousarray(saving[watches]),
        enough_watchers=saving.argmax(axis=1)[watches],
        wait_cost=network.wait_cost,
        idle_cost=idle_cost,
        last_charge=network.last_charge * (detail != Detail.PLACES),
        escapes=np.flatnonzero(exposed[edges]),
        origin=origin,
        finish=finish,
        team=network.team,
        spare=network.spare,
        counted=detail != Detail.PLACES,
        per_robot=network.per_robot,
        sizes=any_split | _likely_sizes(network),
        node_keys=np.random.default_rng(0).integers(2**64, size=network.nodes, dtype=np.uint64),
    )


def _enough_robots(network: Network) -> Ints:
    """The number of robots beyond which one more lowers no edge's true cost, whoever watches.

    A spare robot that joins beyond it could stay behind instead: that costs no more, unless it
    then waits in the open, and one more watcher never raises a cost.
    """
    watched = network.combined(network.saving(network.team - 1))
    own = (network.weight - watched) * network.per_robot
    short = np.where(own < network.shortfall, network.min_robots, 1)
    return np.where(own < network.reward, network.team, short)


def _likely_sizes(network: Network) -> Mask:
    """For each number of robots, whether a watch, a formation, a start or a goal asks for it."""
    wanted = np.r_[1, network.full_robots, network.min_robots, network.start, network.goal]
    return np.isin(np.arange(network.team + 1), wanted)
