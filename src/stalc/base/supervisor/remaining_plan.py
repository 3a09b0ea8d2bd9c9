"""What is left of a plan, and whether a new one is worth the change."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from stalc.base.situated import goals_of
from stalc.base.supervisor.amendments import newly_forbidden
from stalc.base.supervisor.fleet_state import FleetState
from stalc.core.geometry import Point, Points
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.mission.planner import Objective
from stalc.protocol.briefing import Briefing, Leg
from stalc.scenario.changes import with_changes
from stalc.scenario.model import Scenario

CLEARLY_BETTER = 0.85
"""A valid plan gives way only to one that costs less than this share of it, so as not to dither."""
LEAST_GAIN = 1.0
"""Exposed metres that a new plan must save, since a share of almost nothing is no gain."""
COST_OF_A_METRE = 0.02
"""Exposed metres that a metre of driving counts as, so that a hidden detour is not free."""
VIA_RADIUS = 12.0
"""Metres from a route within which a via point is still ahead; robots park about so far off."""


@dataclass(frozen=True)
class RemainingPlan:
    """The legs of a briefing that are still to be driven."""

    briefing: Briefing
    ahead: dict[str, tuple[Leg, ...]]

    @classmethod
    def of(cls, briefing: Briefing, fleet: FleetState) -> "RemainingPlan":
        """What is left of a briefing, by each robot's last report on it."""
        ahead = dict(briefing.legs)
        for name, legs in briefing.legs.items():
            if progress := fleet.progress(name, briefing.revision):
                ahead[name] = tuple(
                    replace(leg, path=_rest(leg.path, progress.along))
                    if leg.step == progress.step
                    else leg
                    for leg in legs
                    if leg.step >= progress.step
                )
        return cls(briefing, ahead)

    @property
    def legs(self) -> Iterator[tuple[str, Leg]]:
        return ((name, leg) for name, legs in self.ahead.items() for leg in legs)

    def seconds(self) -> float:
        """The time to drive it at top speed, if every step takes as long as its longest leg."""
        longest: dict[int, float] = {}
        for _, leg in self.legs:
            longest[leg.step] = max(longest.get(leg.step, 0.0), Polyline(leg.path).length)
        return sum(longest.values()) / self.briefing.settings.vehicle.max_speed

    def cost(self, visibility: Raster, objective: Objective) -> float:
        """Its cost in exposed metres. As in the planner, `paper` charges a coalition only once."""
        total = 0.0
        for name, leg in self.legs:
            pays = objective == "team" or name == (leg.coalition or (name,))[0]
            if len(leg.path) > 1 and pays:
                path = Polyline(leg.path)
                seen = float(visibility.at(path.resampled(visibility.grid.cell)).mean())
                total += path.length * (seen + COST_OF_A_METRE)
        return total

    def passed(self, points: list[Point]) -> list[Point]:
        """Those of the plan's via points that what is left of it does not come by."""
        left = [leg.path for _, leg in self.legs]
        return [
            point
            for point in points
            if not any(_line(path).dwithin(shapely.Point(point), VIA_RADIUS) for path in left)
        ]

    def gives_way_to(self, new: Briefing, scenario: Scenario) -> bool:
        """Whether a new plan for the same `scenario`, as written, should replace this one."""
        old = self.briefing
        before, after = (with_changes(scenario, plan.situation.changes) for plan in (old, new))
        other_team = old.legs.keys() != new.legs.keys()
        asked = replace(new.situation, passed=old.situation.passed)
        return (
            other_team
            or old.situation.task != new.situation.task
            or goals_of(before, old.situation) != goals_of(after, asked)
            or bool(newly_forbidden(before, after))
            or self._is_outdated_by(new.visibility)
            or self._is_beaten_by(new, scenario.mission.planner.objective)
        )

    def _is_outdated_by(self, visibility: Raster) -> bool:
        """Whether ground on its routes, or within a detour of them, is now more likely seen.

        The robots would go on taking it for what it was.
        """
        old, settings = self.briefing.visibility, self.briefing.settings
        ends = [self.briefing.route(name)[-1:] for name in self.ahead]
        paths = [*(leg.path for _, leg in self.legs), *ends]
        if not visibility.grid.contains(np.vstack(paths)).all():
            return True
        threshold = settings.cover_threshold
        seen = np.nonzero(visibility.values >= threshold)
        places = visibility.grid.centres(*seen)
        before = old.at(places)
        worse = (before < threshold) | (visibility.values[seen] >= before + threshold)
        worse &= old.grid.contains(places) & ~self.briefing.obstacles.at(places)
        routes = shapely.GeometryCollection([_line(path) for path in paths])
        reach = routes.buffer(max(settings.coordination.repair_range, old.grid.cell))
        return bool(shapely.contains_xy(reach, places[worse]).any())

    def _is_beaten_by(self, new: Briefing, objective: Objective) -> bool:
        """Whether, on the new maps, the new plan is clearly cheaper."""
        kept, fresh = (
            plan.cost(new.visibility, objective) for plan in (self, RemainingPlan(new, new.legs))
        )
        return fresh < min(CLEARLY_BETTER * kept, kept - LEAST_GAIN)


def _rest(path: Points, along: float) -> Points:
    """The part of a path beyond so many metres."""
    line = Polyline(path)
    return np.vstack([line.at(along), path[line.distances > along]])


def _line(path: Points) -> shapely.Geometry:
    return shapely.LineString(path) if len(path) > 1 else shapely.Point(path[0])
