"""A scenario as it stands in a situation."""

from dataclasses import replace

import shapely

from stalc.core.errors import NoPlanError
from stalc.protocol.situation import Situation
from stalc.scenario.changes import with_changes
from stalc.scenario.model import Scenario

BLOCKAGE_RADIUS = 0.4
"""Metres closed round each point at which a robot saw an unmapped obstacle, to join them up."""


def apply(scenario: Scenario, situation: Situation) -> Scenario:
    """What to plan for: the changed world, and the robots that are left, where they are now."""
    if situation.revision == 0:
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
    wanted = sum(goal.robots for goal in scenario.goals)
    if wanted > len(robots):
        raise NoPlanError(
            f"the goals want {wanted} robots, and only {len(robots)} can still drive; "
            "set other goals or add a robot."
        )
    goals = tuple(
        replace(goal, via=tuple(point for point in goal.via if point not in situation.passed))
        for goal in scenario.goals
    )
    radius = scenario.mission.vehicle.footprint.radius
    found = [shapely.Point(poses[name].position).buffer(radius) for name in lost if name in poses]
    if situation.blockages:
        found.append(shapely.MultiPoint(situation.blockages).buffer(BLOCKAGE_RADIUS, quad_segs=2))
    return replace(scenario, robots=robots, goals=goals, closed=(*scenario.closed, *found))
