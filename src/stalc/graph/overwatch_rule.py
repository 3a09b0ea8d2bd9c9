"""Overwatch rules: what one is given, and what its opportunities must be like."""

from collections.abc import Iterable
from dataclasses import dataclass
from operator import index
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stalc.core.cache import Cache
from stalc.core.plugins import ExtensionPoint, checked_array
from stalc.core.raster import Raster
from stalc.graph.cover_map import CoverMap
from stalc.graph.model import Edge, Graph, Overwatch
from stalc.graph.overwatch import opportunities, overwatch_map
from stalc.graph.posts import watched
from stalc.graph.weights import Profile
from stalc.scenario.model import Scenario

ROUNDING = 1e-12
"""Relative error allowed where two of an opportunity's figures are compared."""


@dataclass(frozen=True, eq=False)
class OverwatchRequest:
    """A graph that lacks only its overwatch, and ways to ask what a watcher sees."""

    scenario: Scenario
    graph: Graph
    _cover_map: CoverMap
    _crossings: list[tuple[Edge, Profile]]
    _cache: Cache

    def sees(self, posts: ArrayLike, points: ArrayLike) -> NDArray[np.bool_]:
        """For each post and each point, whether a watcher at the one sees a robot at the other."""
        return watched(self.scenario, np.reshape(posts, (-1, 2)), np.reshape(points, (-1, 2)))

    def view(self, node: str) -> Raster:
        """The share of a node's region from which a watcher sees a robot in each cell around it."""
        return overwatch_map(self.scenario, self.graph, node)


@runtime_checkable
class OverwatchRule(Protocol):
    """Says which nodes can watch which edges, from where, and what that is worth."""

    def opportunities(self, request: OverwatchRequest) -> Iterable[Overwatch]:
        """At most one for each node and directed edge."""


class BestPosts:
    """The built-in rule `posts`: a watcher earns the risk that its best post near the node sees."""

    def opportunities(self, request: OverwatchRequest) -> Iterable[Overwatch]:
        return opportunities(request._cover_map, request.graph, request._crossings, request._cache)


OVERWATCH_RULES: ExtensionPoint[OverwatchRule] = ExtensionPoint(
    "overwatch rule", "stalc.overwatch_rules", OverwatchRule, {"posts": BestPosts}
)


def find_overwatch(request: OverwatchRequest) -> tuple[Overwatch, ...]:
    """The checked opportunities of the mission's overwatch rule."""
    choice = request.scenario.mission.graph.overwatch
    rule = OVERWATCH_RULES.load(choice)
    found: dict[tuple[str, tuple[str, str]], Overwatch] = {}
    with OVERWATCH_RULES.blaming(choice.name):
        for offered in rule.opportunities(request):
            watch = _checked(offered, request.graph)
            if found.setdefault((watch.node, watch.edge), watch) is not watch:
                raise ValueError(f"it has {watch.node} watch {watch.edge} twice")
    return tuple(found.values())


def _checked(watch: Overwatch, graph: Graph) -> Overwatch:
    """The opportunity in plain types that no plug-in holds, fit for the planner and a message."""
    if not isinstance(watch, Overwatch):
        raise TypeError(f"it should give Overwatch, not {type(watch).__name__}")
    source, target = watch.edge
    if watch.node not in graph.nodes or (source, target) not in graph.edges:
        raise ValueError(f"the graph lacks the node {watch.node} or the edge {watch.edge}")
    posts = np.array(watch.posts, float)
    if posts.shape[1:] != (2,) or not len(posts) or not graph.travel.grid.contains(posts).all():
        raise ValueError(f"the posts of {watch.node} should be rows of x and y on the map")
    at_node = np.hypot(*(posts - graph.nodes[watch.node].position).T) <= graph.travel.grid.cell
    if not (np.isfinite(graph.travel.at(posts)) | at_node).all():
        raise ValueError(f"a post of {watch.node} is where no robot fits")
    benefit = float(checked_array(watch.benefit, (), "the benefit"))
    share = float(checked_array(watch.share, (), "the share", 1))
    if (crew := index(watch.full_robots)) < 1:
        raise ValueError(f"full_robots should be 1 or more, but is {crew}")
    most = benefit / crew * (1 + ROUNDING)
    extra = float(checked_array(watch.extra_reward, (), "extra_reward", most))
    return Overwatch(watch.node, (source, target), benefit, share, posts, crew, extra)
