"""Other plans beside the draft's: of versions that were kept, and of the draft at each pace."""

import threading
from dataclasses import dataclass

from stalc.base.pace import CAUTION
from stalc.console.outlet import Outlet, explain
from stalc.console.planning.editor import Editor, Version
from stalc.console.planning.preview import Preview
from stalc.console.request import Request
from stalc.console.scenes import plan_figures, plan_scene
from stalc.core.errors import InputError
from stalc.report.forecast import Foresight
from stalc.report.web.encoding import Json

MOST_KEPT = 12


@dataclass
class _Alternative:
    """With no version of its own, it is a pace, and follows the draft."""

    kept: Version | None = None
    origin: object = None
    """That of the draft when the version was kept."""
    outcome: tuple[Version, Json] | None = None
    """What was planned last, and what came of it."""


class Comparison:
    """Publishes `plan/alternatives`. Its handlers and `advance` run in different threads."""

    def __init__(self, editor: Editor, preview: Preview, outlet: Outlet) -> None:
        self._editor, self._preview, self._outlet = editor, preview, outlet
        self._all: dict[str, _Alternative] = {}
        self._count, self._lock = 0, threading.Lock()
        self.handlers = {
            "keep": self._keep,
            "keep_paces": lambda _: self._update({pace: _Alternative() for pace in CAUTION}),
            "use": self._use,
            "drop": lambda request: self._update({request.name: None}),
        }

    def advance(self) -> bool:
        """Plan one whose outcome is missing or old, and say whether there was any."""
        for name, each in self._all.items():
            version = each.kept or self._editor.version
            if not (each.outcome and each.outcome[0] is version):
                with self._preview.until_an_edit():
                    each.outcome = version, self._outcome(version, {} if each.kept else _at(name))
                    self._update({})
                return True
        return False

    def _outcome(self, version: Version, settings: Json) -> Json:
        try:
            first = self._preview.plan(version, settings)
            plans = first, *first.later
            scenes = [plan_scene(first.scenario.terrain, each.briefing) for each in plans]
            return {"figures": plan_figures(*map(Foresight, plans))["figures"], "plans": scenes}
        except Exception as error:
            return {"fault": explain(error)}

    def _keep(self, _: Request) -> None:
        kept = _Alternative(self._editor.version, self._editor.draft.origin)
        self._update({f"version {self._count + 1}": kept})
        self._count += 1

    def _use(self, request: Request) -> None:
        editor, chosen = self._editor, self._all.get(request.name)
        if not chosen:
            raise InputError(f"{request.name} has been dropped.")
        if not chosen.kept:
            values = editor.values()
            planner = {k: v for k, v in (values.get("planner") or {}).items() if k != "deadline"}
            values["planner"] = planner | {"pace": request.name}
            editor.replace_text(editor.draft.with_values(values))
        elif chosen.origin is editor.draft.origin:
            editor.replace_text(chosen.kept.text)
        else:
            raise InputError(f"the file has been edited since; {request.name} would undo that.")

    def _update(self, changed: dict[str, _Alternative | None]) -> None:
        with self._lock:
            wanted = {name: each for name, each in (self._all | changed).items() if each}
            if len(wanted) > MOST_KEPT:
                raise InputError(f"at most {MOST_KEPT} can be compared; drop some first.")
            self._all = wanted
            self._outlet.publish("plan/alternatives", [_entry(*each) for each in wanted.items()])


def _at(pace: str) -> Json:
    return {"planner.pace": pace, "planner.deadline": None}


def _entry(name: str, alternative: _Alternative) -> Json:
    """`version` is that of the draft for which a pace's outcome holds."""
    version, outcome = alternative.outcome or (None, {})
    entry = {"name": name, "kept": bool(alternative.kept), **outcome}
    return entry | {"version": version.number if version else None}
