"""What a planner's plan and an allocator's allocation must be like before a robot gets them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import index

import numpy as np

from stalc.core.geometry import Point, Pose, as_point
from stalc.core.polyline import Polyline
from stalc.extensions.allocator import Allocation
from stalc.planner.cost import find_fault, total_cost
from stalc.planner.network import slack
from stalc.planner.plan import Plan
from stalc.planner.problem import Problem
from stalc.protocol.briefing import Briefing, Leg
from stalc.scenario.model import Scenario
from stalc.scenario.places import written

JOIN_TOLERANCE = 0.01
"""Metres by which a leg may begin away from where the robot stands, to allow for rounding."""
SAMPLES_PER_CELL = 4
"""Points for each cell's length at which a path is tested, so that it jumps no thin wall."""


def checked_plan(plan: Plan, problem: Problem, starts: Mapping[str, str]) -> Plan:
    """The plan, if it takes these robots through the problem at the cost that it states."""
    if not isinstance(plan, Plan):
        raise TypeError(f"it should return a Plan, not {type(plan).__name__}")
    plan = Plan.model_validate(dict(plan))  # A copy with changes has not been validated.
    _require_team(plan.routes, starts, "routes")
    if fault := find_fault(problem, plan.routes):
        raise ValueError(fault)
    for robot, node in starts.items():
        if plan.routes[robot][0][1] != node:
            raise ValueError(f"{robot} starts at {node}, but its route does not")
    cost = total_cost(problem, plan.routes)
    if abs(plan.cost - cost) > slack(cost):
        raise ValueError(f"its plan costs {cost:g}, but says {plan.cost:g}")
    gap = cost - plan.bound
    if gap < -slack(cost) or (plan.status == "optimal" and gap > slack(cost)):
        raise ValueError(f"its {plan.status} plan costs {cost:g}, with a bound of {plan.bound:g}")
    return plan


def with_allocation(standard: Briefing, allocation: Allocation, scenario: Scenario) -> Briefing:
    """The standard briefing with that allocation, if robots can drive it and it meets the plan."""
    if not isinstance(allocation, Allocation):
        raise TypeError(f"it should return an Allocation, not {type(allocation).__name__}")
    _require_team(allocation.starts, standard.legs, "starts")
    _require_team(allocation.legs, standard.legs, "legs")
    briefing = replace(
        standard,
        starts={name: Pose(*map(float, allocation.starts[name])) for name in standard.legs},
        legs={name: tuple(map(_plain, allocation.legs[name])) for name in standard.legs},
    )
    for robot in scenario.robots:
        start, real = briefing.starts[robot.name], standard.starts[robot.name]
        if not np.isfinite(start).all():
            raise ValueError(f"{robot.name} starts at {start}")
        if robot.placed and math.dist(start.position, real.position) > JOIN_TOLERANCE:
            raise ValueError(f"{robot.name} does not start where it stands")
        _check_legs(robot.name, briefing, standard)
    _check_steps(briefing, standard)
    _check_paths(briefing, standard, scenario)
    for number, goal in enumerate(briefing.goals):
        arrived, possible = goal.count_there(briefing.ends), goal.count_there(standard.ends)
        if arrived < min(goal.robots, possible):
            raise ValueError(f"{arrived} robots end at goals[{number}], which wants {goal.robots}")
    return briefing


def _require_team(given: Mapping[str, object], team: Mapping[str, object], what: str) -> None:
    if set(given) != set(team):
        raise ValueError(f"it has {what} for {sorted(given)}, but the team is {sorted(team)}")


def _plain(leg: Leg) -> Leg:
    """A leg in the types that a message takes, which shares no array with the plug-in."""
    if not isinstance(leg, Leg):
        raise TypeError(f"a leg should be a Leg, not {type(leg).__name__}")
    return replace(
        leg,
        step=index(leg.step),
        path=np.array(leg.path, float),
        coalition=tuple(leg.coalition),
        watchers=tuple(leg.watchers),
        planned_overwatch=float(leg.planned_overwatch),
        turns=tuple(map(index, leg.turns)),
        breaks=tuple(map(float, leg.breaks)),
    )


def _check_legs(name: str, briefing: Briefing, standard: Briefing) -> None:
    """One robot's legs must follow on from each other, in the graph and on the ground."""
    legs, usual = briefing.legs[name], standard.legs[name]
    if [leg.step for leg in legs] != [leg.step for leg in usual]:
        raise ValueError(f"{name} should have one leg for each step from 1 to {len(usual)}")
    node, position = usual[0].source, briefing.starts[name].position
    for leg in legs:
        if fault := _leg_fault(leg, node, position):
            raise ValueError(f"the leg of {name} in step {leg.step} {fault}")
        node, position = leg.target, leg.path[-1]


def _leg_fault(leg: Leg, node: str, position: Point) -> str | None:
    if leg.path.shape[1:] != (2,) or not len(leg.path) or not np.isfinite(leg.path).all():
        return "should have a path of finite rows of x and y"
    if leg.source != node or math.dist(leg.path[0], position) > JOIN_TOLERANCE:
        return "does not begin where the robot is"
    if len(leg.turns) != len(leg.breaks) + 1 or not _rising([0, *leg.turns]):
        return "should have rising turns of 0 or more, one more than it has breaks"
    if not _rising([0, *leg.breaks, Polyline(leg.path).length + JOIN_TOLERANCE]):
        return "should have rising breaks that lie on its path"
    if not 0 <= leg.planned_overwatch <= 1:
        return "should have a planned_overwatch from 0 to 1"
    return None


def _rising(values: Sequence[float]) -> bool:
    return bool((np.diff(values) >= 0).all())


def _check_steps(briefing: Briefing, standard: Briefing) -> None:
    """Each step must make the plan's moves, with coalitions and watchers that are there."""
    steps = (zip(*each.legs.values(), strict=True) for each in (briefing, standard))
    for row, usual in zip(*steps, strict=True):
        links = {name: _link(leg) for name, leg in zip(briefing.legs, row, strict=True)}
        if Counter(links.values()) != Counter(map(_link, usual)):
            raise ValueError(f"step {row[0].step} does not make the plan's moves")
        waiting = {name for name, (source, target) in links.items() if source == target}
        orders: dict[tuple[str, str], tuple[str, ...]] = {}
        for name, leg in zip(links, row, strict=True):
            mates = sorted(other for other in links.keys() - waiting if links[other] == links[name])
            agreed = orders.setdefault(links[name], leg.coalition)
            if sorted(leg.coalition) != mates or leg.coalition != agreed:
                raise ValueError(
                    f"the coalition of {name} in step {leg.step} should be {mates}, in one order"
                )
            if not waiting.issuperset(leg.watchers):
                raise ValueError(f"the watchers of {name} in step {leg.step} do not all wait")


def _link(leg: Leg) -> tuple[str, str]:
    return leg.source, leg.target


def _check_paths(briefing: Briefing, standard: Briefing, scenario: Scenario) -> None:
    """No path may enter an obstacle, except where a robot has to get out of one."""
    grid = standard.obstacles.grid

    def cells(each: Briefing, name: str) -> tuple[np.ndarray, np.ndarray]:
        return grid.index(Polyline(each.route(name)).resampled(grid.cell / SAMPLES_PER_CELL))

    blocked = standard.obstacles.values.astype(bool)
    for name in standard.legs:
        blocked[cells(standard, name)] = False
    for name in briefing.legs:
        route = briefing.route(name)
        if np.array_equal(route, standard.route(name)):
            continue
        if not grid.contains(route).all():
            raise ValueError(f"the path of {name} leaves the map")
        rows, cols = cells(briefing, name)
        for hit in np.flatnonzero(blocked[rows, cols])[:1]:
            place = written(scenario.terrain, as_point(grid.centres(rows[hit], cols[hit])))
            raise ValueError(f"the path of {name} runs through an obstacle at {place}")
