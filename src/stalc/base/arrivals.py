"""The refusal of a plan whose team would not really arrive, or could not be told to go on."""

import math

from stalc.core.errors import NoPlanError, NoWayError
from stalc.protocol.briefing import Briefing
from stalc.scenario.model import Scenario
from stalc.scenario.places import written


def require_arrivals(briefing: Briefing, scenario: Scenario) -> None:
    terrain, ends = scenario.terrain, briefing.ends
    for goal in briefing.goals:
        if goal.stated_radius and goal.count_there(ends) < goal.robots:
            raise NoWayError(
                f"{goal.name} at {written(terrain, goal.position)} has no room for {goal.crew} "
                f"within its radius of {goal.radius:g} m; widen that, or move the goal.",
                goal.position,
            )
    shadows = briefing.radio.shadows if briefing.radio and scenario.later_goals else ()
    if deaf := next((shadow.robot for shadow in shadows if shadow.until == math.inf), None):
        raise NoPlanError(
            f"{deaf} would wait at {written(terrain, ends[deaf])}, out of the radio's reach, and "
            "never hear of its next goal. Set radio.stay_in_touch and spare a robot, or make this "
            "goal a `via` of the next."
        )
