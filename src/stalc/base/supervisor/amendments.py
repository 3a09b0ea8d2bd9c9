"""What the operator has said since the plan in force was made, as far as it binds a robot."""

import shapely
from shapely.geometry.base import BaseGeometry

from stalc.graph.cover_map import keep_away_zones
from stalc.protocol.briefing import Briefing
from stalc.protocol.situation import Situation
from stalc.scenario.changes import with_changes
from stalc.scenario.model import Scenario

COARSENESS = 0.1
"""Metres by which an outline may be simplified, outward only, to go with all orders."""


def newly_forbidden(before: Scenario, after: Scenario) -> list[BaseGeometry]:
    """Areas and keep-away zones that have come or moved."""
    old, new = ([*each.closed, *keep_away_zones(each)] for each in (before, after))
    return [area for area in new if area not in old]


class Amendments:
    """Closed ground and newer visibility, for a team that drives or shelters on an older plan."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._maps: Briefing | None = None
        self._closed: tuple[object, bytes] = None, b""

    def closed(self, briefing: Briefing, situation: Situation) -> bytes:
        """For `Orders.closed`."""
        if self._closed[0] != (key := (briefing, len(situation.changes))):
            before, after = self._changed(briefing.situation), self._changed(situation)
            area = shapely.union_all(newly_forbidden(before, after)).buffer(COARSENESS, 1)
            self._closed = key, b"" if area.is_empty else area.simplify(COARSENESS).wkb
        return self._closed[1]

    def maps(self, briefing: Briefing) -> Briefing | None:
        """A later plan that knows of other observers, if there is one."""
        return self._maps if self._maps and self._maps.revision > briefing.revision else None

    def note(self, in_force: Briefing, answer: Briefing) -> None:
        """Take in a plan that the planner has made, whether or not it will be driven."""
        known = (self.maps(in_force) or in_force).situation
        if self._changed(known).observers != self._changed(answer.situation).observers:
            self._maps = answer

    def _changed(self, situation: Situation) -> Scenario:
        return with_changes(self._scenario, situation.changes)
