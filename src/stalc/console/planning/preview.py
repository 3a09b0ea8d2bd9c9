"""What follows from the draft: its terrain, what the observers see, and the plan."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from stalc.base.pipeline import Planned, plan_mission
from stalc.console.outlet import SHEET, Outlet, explain
from stalc.console.planning.draft import values_of
from stalc.console.planning.editor import Editor, Version
from stalc.console.planning.features import value_at
from stalc.console.planning.sites import Sites
from stalc.console.scenes import plan_figures, plan_scene, sight_scene, site_scene
from stalc.core import progress
from stalc.core.cache import Cache
from stalc.core.errors import InputError, NoWayError, StalcWarning
from stalc.mission.model import Mission
from stalc.mission.validation import validate
from stalc.report.forecast import Foresight
from stalc.report.web.encoding import Json
from stalc.report.web.plan import graph_shapes, other_ways
from stalc.scenario.load import place_mission
from stalc.scenario.model import Scenario
from stalc.scenario.places import frame_of, place_observer
from stalc.study.settings import Settings, varied
from stalc.terrain.model import Terrain

PROGRESS_EVERY = 0.25
"""Seconds between two words on how the work stands."""


class _Superseded(BaseException):
    """The draft has changed, so the work in hand is of no use. It is no plug-in's fault."""


class Preview:
    """Publishes `plan/site`, `plan/sight`, `plan/result` and `plan/progress`."""

    def __init__(self, editor: Editor, outlet: Outlet) -> None:
        self._editor, self._outlet = editor, outlet
        self._sites, self._cache = Sites(), Cache()
        self._terrain: Terrain | None = None
        self._shown: tuple[Version, Planned | None] | None = None

    @property
    def planned(self) -> Planned | None:
        """The plan of the draft as it is now, if that has been made."""
        return self._shown[1] if self._shown and self._shown[0] is self._editor.version else None

    @property
    def version(self) -> int:
        """The number of the draft that was shown last."""
        return self._shown[0].number if self._shown else -1

    def advance(self) -> bool:
        """Show the draft if it has changed, and say whether it had."""
        version = self._editor.version
        if self._shown and self._shown[0] is version:
            return False
        with self.until_an_edit():
            try:
                self._show(version)
            except Exception as error:
                self._shown = version, None
                self._publish("result", version, _fault(error))
        return True

    def plan(self, version: Version, settings: Settings) -> Planned:
        """Any version with those keys replaced. The stages that it shares with others are kept."""
        file = version.file
        mission = validate(Mission, values_of(version.text, file), file.name, file.parent)
        mission = varied(mission, settings) if settings else mission
        return plan_mission(place_mission(mission, self._sites.of(mission)[0]), cache=self._cache)

    @contextmanager
    def until_an_edit(self) -> Iterator[None]:
        """Tell the pages how the work within stands, and give it up if the draft changes."""
        version, told_at = self._editor.version, time.monotonic()

        def listener(work: str, done: float) -> None:
            nonlocal told_at
            # Work with a note is a solver's, whose callback cannot take an exception.
            if self._editor.version is not version and ": " not in work:
                raise _Superseded
            if time.monotonic() - told_at > PROGRESS_EVERY:
                told_at = time.monotonic()
                self._outlet.publish("plan/progress", {"work": work, "done": float(done)})

        with suppress(_Superseded), progress.listening(listener):
            yield
        self._outlet.publish("plan/progress", None)

    def _show(self, version: Version) -> None:
        document = values_of(version.text, version.file)
        doubts = self._show_ground(version, document)
        if missing := _missing(document):
            self._shown = version, None
            self._publish("result", version, {"missing": missing, "doubts": doubts})
            return
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", StalcWarning)
            planned = self.plan(version, {})
        said = (str(each.message) for each in raised if each.category is StalcWarning)
        doubts = list(dict.fromkeys([*doubts, *said]))
        planned = replace(planned, scenario=replace(planned.scenario, doubts=tuple(doubts)))
        foresight, terrain = Foresight(planned), planned.scenario.terrain
        result = {
            "plans": [plan_scene(terrain, each.briefing) for each in (planned, *planned.later)],
            "graph": graph_shapes(planned.graph, {}, SHEET),
            **plan_figures(foresight, *map(Foresight, planned.later)),
            "doubts": doubts,
        }
        self._shown = version, planned
        self._publish("result", version, result)
        warning = foresight.fragility.warning
        result |= {"ways": other_ways(foresight, SHEET), "fragile": warning or ""}
        self._publish("result", version, result)

    def _show_ground(self, version: Version, document: Json) -> list[str]:
        """The terrain and the observers' view, as far as the draft allows, and the doubts."""
        for attempt in _completed(document):
            try:
                mission = validate(Mission, attempt, version.file.name, version.file.parent)
                terrain, doubts = self._sites.of(mission)
                specs = enumerate(mission.observers)
                observers = [place_observer(terrain, o, f"observers[{i}]", i) for i, o in specs]
            except InputError as error:
                fault = error
                continue
            scenario = Scenario(mission, terrain, tuple(observers), (), ())
            if terrain is not self._terrain:
                self._outlet.publish("plan/site", site_scene(scenario))
                self._editor.place_on(frame_of(terrain))
                self._terrain = terrain
            is_whole = attempt["observers"] == document.get("observers")
            self._publish("sight", version, sight_scene(scenario, self._cache) if is_whole else {})
            return doubts
        raise fault

    def _publish(self, channel: str, version: Version, value: Json) -> None:
        self._outlet.publish(f"plan/{channel}", {"version": version.number, **value})


def _completed(document: Json) -> Iterator[Json]:
    """The mission; then, with a team and a goal that stand in, less and less of it."""
    yield document
    height, nowhere = value_at(document, ("team", "height")), [0, 0]
    team = {"robots": 1, "start": nowhere}
    bare = {"terrain": document.get("terrain"), "team": team, "goals": [{"position": nowhere}]}
    seen = {key: document[key] for key in ("observers", "graph", "seed") if key in document}
    yield bare | seen | {"team": team | ({"height": height} if height else {})}
    yield bare | {"observers": []}


def _missing(document: Json) -> list[str]:
    """The kinds of feature that have to be placed before there can be a plan."""
    robots = value_at(document, ("team", "robots"))
    all_placed = isinstance(robots, list) and all(value_at(each, ("start",)) for each in robots)
    has = {
        "start": all_placed or value_at(document, ("team", "start")),
        "goal": document.get("goals"),
    }
    return [kind for kind, placed in has.items() if not placed]


def _fault(error: Exception) -> Json:
    """Where the ground allows no plan, `blocked` leads from that place on to the goal."""
    way = [error.place, *error.way] if isinstance(error, NoWayError) and error.place else None
    return {"fault": explain(error), "blocked": way and SHEET.points(way)}
