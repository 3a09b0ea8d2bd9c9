"""What lies round a driving team: the site, the changes so far, and the plans."""

from collections.abc import Callable

from stalc.base.situated import apply
from stalc.console.outlet import SHEET, Outlet
from stalc.console.planning.features import form_field
from stalc.console.scenes import plan_figures, plan_scene, sight_scene, site_scene
from stalc.core.cache import Cache
from stalc.mission.actors import ObserverSpec
from stalc.mission.changes import Change, ClosedArea
from stalc.mission.goals import GoalSpec
from stalc.protocol.briefing import Briefing
from stalc.report.forecast import PlayedPlan
from stalc.report.web.encoding import Json
from stalc.scenario.changes import observer_numbers, still_closed, with_changes
from stalc.scenario.model import Scenario
from stalc.scenario.places import locate

_FORMS = {
    "set_goals": [form_field(GoalSpec, key) for key in ("name", "robots", "radius", "wait")],
    "add_observer": [
        form_field(ObserverSpec, key) for key in ("name", "sigma", "height", "range", "keep_away")
    ],
    "close_area": [form_field(ClosedArea, "name")],
}


class Scenery:
    """Publishes a mode's `site`, `changes`, `plan` and `proposal`, each when it has changed."""

    def __init__(self, outlet: Outlet, mode: str) -> None:
        self._outlet, self._mode, self._cache = outlet, mode, Cache()
        self._shown: dict[str, object] = {}

    def show(
        self,
        written: Scenario,
        changes: tuple[Change, ...],
        in_force: Briefing | None,
        proposal: Briefing | None,
    ) -> None:
        def plan(briefing: Briefing) -> Json:
            team = [robot.name for robot in with_changes(written, changes).robots]
            return plan_scene(written.terrain, briefing, team) | {"mission": briefing.mission_id}

        def review(briefing: Briefing) -> Json:
            played = PlayedPlan(apply(written, briefing.situation), briefing)
            return plan(briefing) | plan_figures(played)

        self._publish("site", written, lambda: site_scene(written) | {"forms": _FORMS})
        self._publish("plan", in_force, lambda: plan(in_force) if in_force else None)
        self._publish("changes", (written, changes), lambda: self._changed(written, changes))
        self._publish("proposal", proposal, lambda: review(proposal) if proposal else None)

    def _publish(self, channel: str, source: object, draw: Callable[[], Json | None]) -> None:
        if self._shown.get(channel) != source:
            self._shown[channel] = source
            self._outlet.publish(f"{self._mode}/{channel}", draw())

    def _changed(self, written: Scenario, changes: tuple[Change, ...]) -> Json:
        areas = [
            {
                "name": area.name,
                "ring": SHEET.points([locate(written.terrain, at) for at in area.polygon]),
            }
            for area in still_closed(changes)
        ]
        sight = sight_scene(with_changes(written, changes), self._cache)
        return sight | {"numbers": observer_numbers(written, changes), "areas": areas}
