"""What routes cost and whether they solve a problem, worked out apart from any solver."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from stalc.planner.plan import Routes
from stalc.planner.problem import Edge, Location, Overwatch, Problem

_WILLING = 1e-12
"""Makes a watch that saves nothing, on an edge at its floor, better than none."""


@dataclass(frozen=True)
class StepCost:
    """The terms of one step, weighted and signed so that they add up to its cost."""

    traversal: float = 0.0
    vulnerability: float = 0.0
    teaming: float = 0.0
    """0 or less: as much of the reward as the floor of 1 leaves room for."""
    overwatch: float = 0.0
    """0 or less: as much of the benefit as the floor leaves room for, after teaming."""
    time: float = 0.0
    waiting: float = 0.0

    @property
    def total(self) -> float:
        return float(sum(astuple(self)))


def step_costs(problem: Problem, routes: Routes) -> list[StepCost]:
    """The cost of each step, from step 0."""
    costs = []
    for step, (robots, used) in enumerate(_steps(problem, routes)):
        if not used:
            costs.append(StepCost())
            continue
        crossings = [_crossing(problem, edge, watches, robots) for edge, watches in used.items()]
        traversal, vulnerability, teaming, overwatch = map(sum, zip(*crossings, strict=True))
        waiting = sum(cost * robots[node, node] for node, cost in problem.wait_cost.items())
        time = problem.time_weight * step + problem.second_cost * max(edge.seconds for edge in used)
        costs.append(StepCost(traversal, vulnerability, teaming, overwatch, time, waiting))
    return costs


def credited_watches(problem: Problem, routes: Routes) -> list[set[tuple[str, Location]]]:
    """For each step from 0, the (node, edge) of every watch that the cost counts on."""
    return [
        {(watch.node, watch.edge) for watches in used.values() for watch in watches}
        for _, used in _steps(problem, routes)
    ]


def total_cost(problem: Problem, routes: Routes) -> float:
    return sum(step.total for step in step_costs(problem, routes))


def find_fault(problem: Problem, routes: Routes) -> str | None:
    """The first reason why the routes do not solve the problem, if there is one."""
    lengths = {len(route) for route in routes.values()}
    if len(lengths) != 1 or lengths == {0} or problem.horizon not in (None, *lengths):
        return "the routes do not all span the horizon"
    if Counter(tuple(route[0]) for route in routes.values()) != Counter(problem.starts):
        return "the routes do not begin at the starts"
    edges = {edge.ends for edge in problem.edges}
    for robot, route in routes.items():
        for (_, here), (source, target) in pairwise(route):
            if source != here:
                return f"{robot} jumps from '{here}' to '{source}'"
            if source != target and (source, target) not in edges:
                return f"{robot} goes from '{source}' to '{target}', where there is no edge"
    arrived = Counter(tuple(route[-1]) for route in routes.values())
    for node, wanted in problem.goal.items():
        if arrived[node, node] < wanted:
            return f"{arrived[node, node]} robots end at '{node}', which wants {wanted}"
    return None


def _steps(
    problem: Problem, routes: Routes
) -> Iterator[tuple[Counter[Location], dict[Edge, list[Overwatch]]]]:
    """For each step, the robots at each location, and each used edge with its credited watches."""
    left = {source for route in routes.values() for source, _ in route}
    edges = {edge.ends: edge for edge in problem.edges if edge.source in left}
    watches: dict[Location, list[Overwatch]] = defaultdict(list)
    for watch in problem.overwatch:
        watches[watch.edge].append(watch)
    for locations in zip(*routes.values(), strict=True):
        robots = Counter((source, target) for source, target in locations)
        used = {
            edges[ends]: [watch for watch in watches[ends] if robots[watch.node, watch.node]]
            for ends in robots
            if ends[0] != ends[1]
        }
        yield robots, _paired(problem, used, robots) if problem.objective == "team" else used


def _paired(
    problem: Problem, used: dict[Edge, list[Overwatch]], robots: Counter[Location]
) -> dict[Edge, list[Overwatch]]:
    """The watches that save most, with at most one for each edge and one from each node."""
    offers = {(watch.node, edge): watch for edge in used for watch in used[edge]}
    nodes, edges = sorted({node for node, _ in offers}), sorted(used, key=lambda edge: edge.ends)
    terms = np.zeros((len(nodes), len(edges)))
    for (node, edge), watch in offers.items():
        gain = _crossing(problem, edge, [watch], robots)[-1]
        terms[nodes.index(node), edges.index(edge)] = gain - _WILLING
    chosen = {
        edges[column]: [offers[nodes[row], edges[column]]]
        for row, column in zip(*linear_sum_assignment(terms), strict=True)
        if terms[row, column] < 0
    }
    return {edge: chosen.get(edge, []) for edge in used}


def _crossing(
    problem: Problem, edge: Edge, watches: list[Overwatch], robots: Counter[Location]
) -> tuple[float, float, float, float]:
    """Traversal, vulnerability, teaming and overwatch of one used edge."""
    surplus = robots[edge.ends] - edge.min_robots
    payers = robots[edge.ends] if problem.objective == "team" else 1
    traversal = problem.traversal_weight * edge.weight * payers
    vulnerability = problem.traversal_weight * edge.shortfall_cost * max(-surplus, 0)
    reward = problem.traversal_weight * edge.teaming_reward * max(surplus, 0)
    each = sum(_benefit(watch, robots[watch.node, watch.node]) for watch in watches)
    benefit = problem.overwatch_weight * each * payers
    traversal = max(traversal, 1 - vulnerability)
    room = max(traversal + vulnerability - 1, 0)
    reward = min(reward, room)
    return traversal, vulnerability, 0.0 - reward, 0.0 - min(benefit, room - reward)


def _benefit(watch: Overwatch, watchers: int) -> float:
    if watchers <= watch.full_robots:
        return watch.benefit * watchers / watch.full_robots
    return watch.benefit + watch.extra_reward * (watchers - watch.full_robots)
