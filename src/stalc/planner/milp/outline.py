"""A plan without its order: how often each edge is crossed, by how many, and watched from where.

Every plan has an outline that costs no more, so the cheapest outline is a bound. The program has no
steps and is small. It is good at what the search is bad at: which robots go where, and which ways
they share.

Of the order, it keeps what holds in any plan. Nobody watches from a node before the first robot
arrives there, or as the last one leaves. So first arrivals lead from a start to each visited
node, last departures from there to a node where someone stays, and both take a step for each edge.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from stalc.planner.milp.model import Builder, Program, Term, Variables
from stalc.planner.network import Floats, Ints, Mask, Network

_MOST_TRACED = 12
"""Goals, and starts, whose way is traced; each adds a variable for each manner of crossing."""
_TRACED_POSTS = 6
"""Watching nodes that are traced besides."""
_ONE = np.ones((1, 1), bool)


@dataclass(frozen=True, eq=False)
class Manners:
    """The manners of crossing: each is an edge, with the nodes that are credited with watching."""

    edge: Ints
    saved: Floats
    """The most that those watchers save."""
    from_tail: Mask
    from_head: Mask
    third: Ints
    """Another node that watches, or -1."""

    @classmethod
    def of(cls, network: Network) -> "Manners":
        """Of the nodes off an edge the best has to be visited, and the rest are taken as held."""
        offers: dict[int, dict[int, float]] = defaultdict(dict)
        savings = network.saving(network.team - 1)
        for watch in np.argsort(-savings, kind="stable"):
            offers[network.watched[watch]][network.post[watch]] = savings[watch]
        combine = max if network.per_robot else sum
        rows = []
        for edge, ends in enumerate(zip(network.tail, network.head, strict=True)):
            saves = offers[edge]
            others = [post for post in saves if post not in ends]
            optional = [post for post in saves if post not in others[1:]]
            for size in range(2 if network.per_robot else len(optional) + 1):
                for posts in combinations(optional, size):
                    saved = combine([0.0, *(saves[post] for post in (*posts, *others[1:]))])
                    third = next((post for post in posts if post not in ends), -1)
                    rows.append((edge, saved, ends[0] in posts, ends[1] in posts, third))
        return cls(*map(np.array, zip(*rows, strict=True)))


class Outline:
    """Builds the program of the cheapest outline."""

    def __init__(self, network: Network) -> None:
        self._network, self._model, self._manners = network, Builder(), Manners.of(network)
        model, edge = self._model, self._manners.edge
        self._tail, self._head = network.tail[edge], network.head[edge]
        self._each, self._nodes = np.ones((1, len(edge)), bool), np.ones((1, network.nodes), bool)
        self._used = model.variables("used", self._each, upper=1, integer=True)
        self._steps = model.variables("steps", _ONE, upper=network.max_moves, integer=True)
        self._delay = model.variables("delay", _ONE, cost=1)
        self._stays = model.variables("stays", self._nodes, upper=1, integer=True)

        uses, robots = self._charge_crossings()
        self._charge_time()
        self._conserve_robots(uses, robots)
        self._trace_ways(self._visit_nodes())
        self.program: Program = model.build(None)

    def _charge_crossings(self) -> tuple[Variables, Variables]:
        """The cost is convex in the robots, so crossings cost at least as if shared evenly."""
        network, model, each, manners = self._network, self._model, self._each, self._manners
        uses = model.variables("uses", each, integer=True)
        robots = model.variables("robots", each)
        cost = model.variables("cost", each, cost=1)
        watchers = 1 * manners.from_tail + manners.from_head + (manners.third >= 0)
        model.at_most(each, [Term(1, self._used), Term(-1, uses)])
        model.at_most(each, [Term(1, uses), Term(-network.max_moves, self._used)])
        model.at_most(each, [Term(1, uses), Term(-1, robots)])
        model.at_most(each, [Term(1, robots), Term(watchers - network.team, uses)])
        weight = Term(
            network.weight[manners.edge] - manners.saved, robots if network.per_robot else uses
        )
        wanted = network.min_robots[manners.edge]
        for slope, where in (
            (network.reward[manners.edge], each),
            (network.shortfall[manners.edge], each & (wanted > 1)),
        ):
            company = [Term(slope * wanted, uses), Term(-slope, robots)]
            model.at_most(where, [weight, *company, Term(-1, cost)])
        model.at_most(each, [Term(network.least_cost[manners.edge], uses), Term(-1, cost)])
        return uses, robots

    def _charge_time(self) -> None:
        """The cost of the steps is convex, so it is the highest of its chords."""
        network, last = self._network, np.arange(1, self._network.max_moves + 1)
        time, slope = self._model.variables("time", _ONE, cost=1), network.time_weight * last
        chords = [Term(slope, self._steps), Term(-1, time)]
        self._model.at_most(last[None] > 0, chords, slope * last - network.time_cost(last))

    def _conserve_robots(self, uses: Variables, robots: Variables) -> None:
        """With several starts, the robots of each have a flow, of which one crossing takes all."""
        network, model, each, nodes = self._network, self._model, self._each, self._nodes
        ends = model.variables("ends", nodes, lower=network.goal)
        model.equal(nodes, [*self._leaving(robots), Term(1, ends)], network.start)
        model.at_most(nodes, [Term(1, self._stays), Term(-1, ends)])
        starts = np.flatnonzero(network.start)
        if 1 < len(starts) <= _MOST_TRACED:
            flows = [model.variables(f"from{start}", each) for start in starts]
            model.equal(each, [Term(-1, robots), *(Term(1, flow) for flow in flows)])
            for start, flow in zip(starts, flows, strict=True):
                group = network.start[start]
                model.at_most(nodes, self._leaving(flow), group * self._only(start))
                model.at_most(each, [Term(1, flow), Term(-group, uses)])
                self._take_time(flow, group)

    def _visit_nodes(self) -> Variables:
        network, model, manners, used = self._network, self._model, self._manners, self._used
        sure = network.start + network.goal > 0
        visited = model.variables("visited", self._nodes, lower=sure, upper=1)
        for node in (self._tail, self._head, manners.third):
            model.at_most(node[None] >= 0, [Term(1, used), Term(-1, visited[:, node])])
        first = Term(-1.0 * ~manners.from_head, used, self._head)
        last = Term(-1.0 * ~manners.from_tail, used, self._tail)
        model.at_most(network.start[None] == 0, [Term(1, visited), first])
        model.at_most(self._nodes, [Term(1, visited), last, Term(-1, self._stays)])
        return visited

    def _trace_ways(self, visited: Variables) -> None:
        """For goals and starts, and for the posts that would gain most by watching out of turn."""
        network, model, manners = self._network, self._model, self._manners
        worth = np.bincount(network.post, network.benefit, network.nodes)
        posts = np.argsort(-worth, kind="stable")[: min(_TRACED_POSTS, np.count_nonzero(worth))]
        for node in np.union1d(np.flatnonzero(network.goal)[:_MOST_TRACED], posts):
            if not network.start[node]:
                way = self._way(f"first{node}", ~manners.from_head)
                arrives = Term(self._only(node), visited)
                model.equal(network.start[None] == 0, [*self._leaving(way), arrives])
        for node in np.union1d(np.flatnonzero(network.start)[:_MOST_TRACED], posts):
            way = self._way(f"last{node}", ~manners.from_tail)
            end = model.variables(f"end{node}", self._nodes)
            leaves = Term(-self._only(node), visited)
            model.equal(self._nodes, [*self._leaving(way), Term(1, end), leaves])
            model.at_most(self._nodes, [Term(1, end), Term(-1, self._stays)])

    def _way(self, name: str, allowed: Mask) -> Variables:
        way = self._model.variables(name, allowed[None])
        self._model.at_most(way >= 0, [Term(1, way), Term(-1, self._used)])
        self._take_time(way, 1)
        return way

    def _take_time(self, flow: Variables, robots: int) -> None:
        """Each of so many robots crosses its edges in different steps."""
        delay = self._network.delay[self._manners.edge]
        self._model.at_most(_ONE, [Term(1, flow), Term(-robots, self._steps)])
        self._model.at_most(_ONE, [Term(delay, flow), Term(-robots, self._delay)])

    def _leaving(self, flow: Variables) -> list[Term]:
        """For each node, what flows out less what flows in."""
        return [Term(1, flow, self._tail), Term(-1, flow, self._head)]

    def _only(self, node: int | np.integer) -> Ints:
        return 1 * (np.arange(self._network.nodes) == node)
