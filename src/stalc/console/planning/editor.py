"""Applies the pages' edits to the one draft that they share."""

import json
import secrets
import threading
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from stalc.console.outlet import Outlet
from stalc.console.planning import edits
from stalc.console.planning.draft import Draft, values_of
from stalc.console.planning.features import Feature, describe, features
from stalc.console.request import Request
from stalc.core.errors import InputError
from stalc.report.web.encoding import Json
from stalc.terrain.frame import Frame


class Version(NamedTuple):
    """The draft at one moment."""

    number: int
    text: str
    file: Path


class Editor:
    """Publishes `plan/draft`.

    Features are named by their place in a list. So an edit says which `layout` its page showed,
    and is refused if features have come or gone since.
    """

    def __init__(self, draft: Draft, outlet: Outlet) -> None:
        self.draft, self._outlet = draft, outlet
        self.version = Version(0, draft.text, draft.file)
        self._layout = secrets.randbelow(1 << 40)  # No page has it from before a restart.
        self._frame: Frame | None = None
        self._shown: object = None
        self._lock = threading.RLock()
        self._publish()

    def serve(self, request: Request) -> str:
        """After `add`, the answer is the new feature's name."""
        with self._lock:
            self.look_at_file()
            try:
                return self._do(request) or ""
            finally:
                self._publish()

    def replace_text(self, text: str) -> None:
        with self._lock:
            self.draft.edit(text)
            self._layout += 1
            self._publish()

    def look_at_file(self) -> None:
        with self._lock, suppress(InputError):  # It is being written, or is no text.
            origin = self.draft.origin
            self.draft.look_at_file()
            self._layout += self.draft.origin is not origin
            self._publish()

    def place_on(self, frame: Frame) -> None:
        """Features are drawn once the terrain has been read."""
        with self._lock:
            self._frame = frame
            self._publish()

    def values(self) -> Json:
        """A copy in which no two parts are one object, as those of a YAML alias are."""
        return dict(json.loads(json.dumps(values_of(self.draft.text, self.draft.file))))

    def _do(self, request: Request) -> str | None:
        draft = self.draft
        if request.do == "save":
            draft.save(request.name)
            return None
        if deed := {"undo": draft.undo, "redo": draft.redo, "revert": draft.revert}.get(request.do):
            self._layout += 1
            deed()
            return None
        document, added = self.values(), None
        if request.do == "add":
            entry = edits.add(document, request.key, request.positions, request.name)
            added = ".".join(map(str, entry))
        elif request.do == "remove":
            edits.remove(document, self._feature(document, request))
        elif request.do == "fill_in":
            edits.fill_in(document, self._feature(document, request), request.key, request.text)
        elif request.do == "move" and self._frame:
            edits.move(document, self._feature(document, request), request.positions, self._frame)
        else:
            raise InputError(f"'{request.do}' cannot be done to a mission.")
        draft.edit(draft.with_values(document))
        self._layout += request.do == "remove" or request.key == "robots"
        return added

    def _feature(self, document: Json, request: Request) -> Feature:
        found = next((each for each in features(document) if each.name == request.name), None)
        if request.layout != self._layout or not found:
            raise InputError("the mission was changed elsewhere meanwhile; look, and try again.")
        return found

    def _publish(self) -> None:
        draft, frame = self.draft, self._frame
        if draft.text != self.version.text:
            self.version = Version(self.version.number + 1, draft.text, draft.file)
        state = {
            "file": draft.file.name,
            "path": str(draft.file),
            "version": self.version.number,
            "layout": self._layout,
            "saved": draft.is_saved,
            "conflict": draft.is_in_conflict,
            "canUndo": draft.can_undo,
            "canRedo": draft.can_redo,
        }
        if (state, frame) == self._shown:
            return
        self._shown, document = (state, frame), {}
        with suppress(InputError):  # The preview says what is wrong.
            document = self.values()
        found = [describe(each, document, frame, draft.file.parent) for each in features(document)]
        self._outlet.publish("plan/draft", state | {"features": found})
