"""How a driving team stands, in the same words on every screen."""

from typing import Literal

from stalc.base.supervisor.fleet_state import AT_REST
from stalc.base.supervisor.overview import Overview, RobotOverview
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Mode, Phase, Stop
from stalc.report.web.robots import describe

Tone = Literal["good", "busy", "attention", "bad"]
_UNDER_WAY = {Mode.GO: "Driving", Mode.SHELTER: "Taking cover"}


def headline(team: Overview) -> tuple[str, Tone]:
    """What has happened, in a word or two. An order to stand has not, until the robots say so."""
    is_aborted = team.failure is Failure.ABORTED
    if unconfirmed(team):
        return "Abort ordered" if is_aborted else "Pause ordered", "bad"
    if team.failure:
        return "Aborted" if is_aborted else "Failed", "bad"
    if team.done:
        return ("Presumed arrived", "attention") if team.presumed else ("Arrived", "good")
    if team.proposal >= 0:
        return "Awaiting approval", "attention"
    if team.paused:
        return "Paused", "attention"
    return _UNDER_WAY.get(team.mode, "Planning"), "busy"


def unconfirmed(team: Overview) -> list[str]:
    """The robots that have been ordered to stand, and have not been heard to."""
    if not (team.paused or team.failure is Failure.ABORTED):
        return []
    return [
        robot.name
        for robot in team.robots
        if not robot.out and (robot.mode is not team.mode or abs(robot.speed) > AT_REST)
    ]


def part_in_plan(robot: RobotOverview, in_force: Briefing | None) -> tuple[str, str]:
    """A robot's role whether or not it is stopped, and the same in words."""
    is_current = in_force and in_force.revision == robot.revision
    legs = in_force.legs.get(robot.name, ()) if in_force and is_current else ()
    leg = next((leg for leg in legs if leg.step == robot.step), None)
    role, words = describe(robot.name, robot.phase, Stop.NONE, leg)
    if not robot.waiting_for or robot.phase in (Phase.DONE, Phase.STUCK):
        return role, words
    return role, f"{'keeps watch' if role == 'watching' else 'waits'} for {robot.waiting_for}"
