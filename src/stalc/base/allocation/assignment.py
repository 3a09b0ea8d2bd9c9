"""What a plan asks of each robot besides driving: keeping watch, and ending at a goal."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stalc.base.problem import to_problem
from stalc.core.geometry import Floats, Point, Points, as_point, stack
from stalc.core.polyline import Polyline
from stalc.graph.model import Graph, Overwatch
from stalc.graph.posts import watched
from stalc.planner.cost import credited_watches
from stalc.scenario.model import Goal, Scenario

Link = tuple[str, str]
"""The two nodes of an edge, or one node twice for a robot that waits there."""
Routes = Mapping[str, Sequence[Link]]
"""For each robot, its edge or (node, node) in each step, the start included."""

SAMPLES = 40
"""Points of an edge's exposed part by which posts are compared."""
SAMPLE_SPACING = 1.0
"""Metres between the points at which an edge's exposure is read: a usual map cell."""
TINY = 1e-9
"""Added to weights, so that they share out evenly where all are 0."""
RELAY, AT_POST = "", 3.0
"""A relay's post as a goal: a name that none of a mission's can have, and its radius in metres."""
_TIE_BREAK = 1e-4
"""Worth that a post loses for each one listed before it, so that the graph's order settles ties."""


@dataclass(frozen=True, eq=False)
class Watch:
    """The robots at one node that keep watch in one step."""

    step: int
    robots: tuple[str, ...]
    opportunities: tuple[Overwatch, ...]
    posts: Points
    """The places from which the watched edges can be seen."""
    worth: Floats
    """For each post, the share of the planned benefit that it gives."""

    @property
    def best_post(self) -> Point:
        return as_point(self.posts[self.worth.argmax()])


def assign_watches(scenario: Scenario, graph: Graph, routes: Routes) -> list[Watch]:
    """Every use that the plan makes of an overwatch opportunity: those that its cost counts on."""
    watches = []
    for step, credited in list(enumerate(credited_watches(to_problem(graph, scenario), routes)))[
        1:
    ]:
        at = robots_by_link(routes, step)
        taken = defaultdict(list)
        for opportunity in graph.overwatch:
            if (opportunity.node, opportunity.edge) in credited:
                taken[opportunity.node].append(opportunity)
        for node, opportunities in taken.items():
            robots = at[node, node]
            useful = max(
                len(robots) if o.extra_reward > 0 else o.full_robots for o in opportunities
            )
            posts = stack([opportunity.posts for opportunity in opportunities])
            benefits = [opportunity.benefit + TINY for opportunity in opportunities]
            views = [_view(scenario, graph, posts, opportunity) for opportunity in opportunities]
            worth = np.average(views, axis=0, weights=benefits) - _TIE_BREAK * np.arange(len(posts))
            watches.append(Watch(step, tuple(robots[:useful]), tuple(opportunities), posts, worth))
    return watches


def robots_by_link(routes: Routes, step: int) -> dict[Link, list[str]]:
    """The robots on each edge, and at each node, in one step."""
    robots = defaultdict(list)
    for robot in sorted(routes):
        robots[routes[robot][step]].append(robot)
    return dict(robots)


def assign_goals(scenario: Scenario, graph: Graph, routes: Routes) -> dict[str, Goal]:
    """The goal of each robot that ends at one. Goals that share a node get their number each.

    A relay's post counts as a small goal.
    """
    posts = [Goal(relay.position, 1, name=RELAY, stated_radius=AT_POST) for relay in graph.relays]
    nodes = [*graph.goals, *(relay.name for relay in graph.relays)]
    goals = {name: goal for goal in scenario.goals for name in goal.names}
    for node in dict.fromkeys(nodes):
        here = [
            goal for goal, at in zip([*scenario.goals, *posts], nodes, strict=True) if at == node
        ]
        seats = [goal for goal in here if not goal.names for _ in range(goal.robots)]
        arrivals = sorted(
            r for r, route in routes.items() if route[-1][1] == node and r not in goals
        )
        if roomy := [goal for goal in here if not (goal.names or goal.stated_radius)]:
            nearest = min(roomy, key=lambda g: math.dist(g.position, graph.nodes[node].position))
            goals |= dict.fromkeys(arrivals, nearest)
        goals |= dict(zip(arrivals, seats, strict=False))
    return goals


def _view(scenario: Scenario, graph: Graph, posts: Points, opportunity: Overwatch) -> Floats:
    """How much of an edge's exposure each post sees, relative to the post that sees most."""
    path = Polyline(graph.edges[opportunity.edge].path).resampled(SAMPLE_SPACING)
    exposure = np.cumsum(graph.visibility.at(path) + TINY)
    samples = path[np.searchsorted(exposure, (np.arange(SAMPLES) + 0.5) / SAMPLES * exposure[-1])]
    counts = watched(scenario, posts, samples).sum(axis=1)
    return np.asarray(counts / max(counts.max(), 1))
