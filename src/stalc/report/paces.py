"""A mission's plans at each pace, side by side."""

from collections.abc import Iterator
from dataclasses import replace

from rich.table import Table

from stalc.base.pace import CAUTION
from stalc.base.pipeline import Planned, plan_mission
from stalc.core import progress
from stalc.report.forecast import Foresight
from stalc.report.model import Teamwork
from stalc.report.summary import TEAMWORK_COLUMNS, table, teamwork_cells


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
        yield Foresight(paced).totals(pace)


def pace_table(planned: Planned) -> Table:
    rows = ((way.name, *teamwork_cells(way)) for way in paces(planned))
    return table(("pace", *TEAMWORK_COLUMNS), rows)
