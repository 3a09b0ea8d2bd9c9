"""A mission's plans at each pace, side by side."""

from collections.abc import Iterator
from dataclasses import replace

from rich.table import Table

from stalc.base.pace import CAUTION
from stalc.base.pipeline import Planned, plan_mission
from stalc.core import progress
from stalc.report.assessment import foresee
from stalc.report.model import Teamwork
from stalc.report.summary import table
from stalc.report.teamwork import totals
from stalc.report.text import clock


def paces(planned: Planned) -> Iterator[Teamwork]:
    """The whole team's forecast at each pace, the most careful first, with no deadline."""
    mission = planned.scenario.mission
    for pace in progress.track(CAUTION, "Planning at each pace"):
        settings = mission.planner.model_copy(update={"pace": pace, "deadline": None})
        paced = planned
        if settings != mission.planner:
            scenario = replace(
                planned.scenario, mission=mission.model_copy(update={"planner": settings})
            )
            paced = plan_mission(scenario, cache=planned.cache)
        yield totals(pace, foresee(paced)[1])


def pace_table(planned: Planned) -> Table:
    rows = (
        (way.name, f"{way.exposure:.0f} m", f"{way.unwatched_exposure:.0f} m", clock(way.duration))
        for way in paces(planned)
    )
    return table(("pace", "team exposure", "unwatched", "time"), rows)
