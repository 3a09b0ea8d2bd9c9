"""A scenario as it stands in a situation."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import shapely

from stalc.core.errors import NoPlanError
from stalc.protocol.situation import Situation
from stalc.scenario.changes import with_changes
from stalc.scenario.model import Goal, Scenario

BLOCKAGE_RADIUS = 0.4
"""Metres closed round each point at which a robot saw an unmapped obstacle, to join them up."""
_ADVICE = "set other goals or add a robot."


def apply(scenario: Scenario, situation: Situation) -> Scenario:
    """What to plan for: the changed world, and the robots that are left, where they are now."""
    if not (situation.revision or situation.changes):
        return scenario
    scenario = with_changes(scenario, situation.changes)
    poses, lost = situation.poses, situation.lost
    robots = tuple(
        replace(robot, start=pose.position, heading=pose.yaw, placed=True)
        if (pose := poses.get(robot.name))
        else robot
        for robot in scenario.robots
        if robot.name not in lost
    )
    goals = goals_of(scenario, situation)
    _require_robots(goals, [robot.name for robot in robots])
    radius = scenario.mission.vehicle.footprint.radius
    standing = sorted(poses.keys() - {robot.name for robot in robots})
    found = [shapely.Point(poses[name].position).buffer(radius) for name in standing]
    if situation.blockages:
        found.append(shapely.MultiPoint(situation.blockages).buffer(BLOCKAGE_RADIUS, quad_segs=2))
    return replace(
        scenario,
        robots=robots,
        goals=goals,
        later_goals=scenario.later_goals[situation.reached :],
        closed=(*scenario.closed, *found),
    )


def goals_of(changed: Scenario, situation: Situation) -> tuple[Goal, ...]:
    """The goals to go to now, less the robots that are excused and the via points that are passed.

    `changed` has the situation's changes already. Of goals for any robots, the last give up first.
    """
    absent, goals = set(situation.excused).intersection(situation.lost), []
    present = (changed.goals, *changed.later_goals)[situation.reached]
    team = len(changed.robots)
    named = sum(name not in absent for goal in present for name in goal.names)
    # Goals that want more than the whole team stay as they are, and are refused.
    free = max(team, sum(goal.robots for goal in present)) - len(absent) - named
    for goal in present:
        names = tuple(name for name in goal.names if name not in absent)
        robots = len(names) if goal.names else min(goal.robots, free)
        free -= 0 if goal.names else robots
        via = tuple(point for point in goal.via if point not in situation.passed)
        goals.append(replace(goal, robots=robots, names=names, via=via))
    return tuple(goal for goal in goals if goal.robots > 0)


def _require_robots(goals: Sequence[Goal], team: Collection[str]) -> None:
    wanted = sum(goal.robots for goal in goals)
    if gone := [name for goal in goals for name in goal.names if name not in team]:
        raise NoPlanError(f"the goals want {', '.join(gone)}, which cannot drive; {_ADVICE}")
    if wanted > len(team):
        raise NoPlanError(
            f"the goals want {wanted} robots, and only {len(team)} can still drive; {_ADVICE}"
        )
    if not goals:
        raise NoPlanError(f"none of the robots that the goals want can drive; {_ADVICE}")
