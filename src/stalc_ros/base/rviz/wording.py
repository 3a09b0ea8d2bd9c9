"""The mission and its robots in a few words."""

import math
from collections.abc import Mapping
from textwrap import shorten

from stalc.base.supervisor.overview import Overview, RobotOverview
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Phase
from stalc.protocol.relay import LINK_TIMEOUT
from stalc.report import standing
from stalc.report.metrics import label
from stalc.report.text import clock

_CAUSE_LETTERS = 28
"""Of a plan's cause, so that its line fits the board. The notice has it in full."""


def headline(mission: Overview, silence: float) -> str:
    """`silence` is the seconds without a report from the base station, once that is too long."""
    if silence:
        return f"Base station silent: {_span(silence)}"
    return standing.headline(mission)[0]


def progress(mission: Overview) -> str:
    if mission.revision < 0 or mission.done:
        return f"Sortie {mission.sortie}"
    driven = f"{max(mission.progress, 0):.0%} driven"
    return f"Sortie {mission.sortie}: {driven}, {clock(mission.time_to_go)} to go at top speed"


def revisions(causes: Mapping[int, str], in_force: int, waiting: int | None) -> list[str]:
    """Why each plan was made, the oldest first."""
    notes = {in_force: " (in force)", waiting: " (waits for approval)"}
    return [
        f"plan {n}: {shorten(cause, _CAUSE_LETTERS, placeholder='...')}{notes.get(n, '')}"
        for n, cause in sorted(causes.items())
    ]


def is_stale(robot: RobotOverview) -> bool:
    return robot.age >= LINK_TIMEOUT


def stands(robot: RobotOverview) -> bool:
    """Whether it has stopped for a reason, rather than for its turn."""
    return bool(robot.stop or robot.out or robot.phase is Phase.STUCK)


def tag(robot: RobotOverview) -> str:
    """Its name on the map, with a word or two unless all is well."""
    return ": ".join(filter(None, [robot.name, _trouble(robot)]))


def _trouble(robot: RobotOverview) -> str:
    if is_stale(robot):
        return "never heard" if robot.age == math.inf else f"{_span(robot.age)} ago"
    if robot.out:
        return "out"
    return label(robot.stop or robot.phase) if stands(robot) else ""


def activity(robot: RobotOverview, briefing: Briefing | None) -> str:
    """What it does or why it stands. Of a silent robot, also when it was last heard."""
    if robot.age == math.inf:
        return "never heard"
    words = standing.part_in_plan(robot, briefing)[1]
    words = f"stopped: {label(robot.stop)}" if robot.stop else words
    words += f"; {robot.cause}" if robot.cause else ""
    if is_stale(robot):
        words = f"last heard {_span(robot.age)} ago{_expectation(robot)}" + (
            f"; {words}" if stands(robot) else ""
        )
    if robot.held and not robot.stop:
        words += "; told to hold"
    return f"out of the team; {words}" if robot.out else words


def _expectation(robot: RobotOverview) -> str:
    if robot.expected_in == math.inf:
        return ""
    return f", expected in {_span(robot.expected_in)}" if robot.expected_in > 0 else ", and late"


def _span(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
