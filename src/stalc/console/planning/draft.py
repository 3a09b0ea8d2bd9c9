"""A mission's text while it is edited: its history, and its file."""

import itertools
import json
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from stalc.core.errors import InputError
from stalc.core.files import staged
from stalc.mission.document import parse_document, read_text
from stalc.mission.rewriting import rewritten

MOST_UNDOS = 500


class Draft:
    """It never overwrites an edit that was made elsewhere, and its own edits outlive a crash.

    Those are kept in a hidden file beside the mission, from which the next draft takes them up.
    """

    def __init__(self, file: Path, text: str | None = None) -> None:
        """`text` is what a file that does not exist yet begins with."""
        self.file, self._on_disk = file, _text_of(file)
        self._begin(text or "" if self._on_disk is None else self._on_disk)
        if unsaved := _read_unsaved(file):
            self._begin(unsaved[0])
            self._texts, self._at = list(unsaved), 1
        self.look_at_file()

    @property
    def text(self) -> str:
        return self._texts[self._at]

    @property
    def is_saved(self) -> bool:
        return self.text == self._on_disk

    @property
    def is_in_conflict(self) -> bool:
        """Whether the file holds an edit that this draft lacks."""
        return self._on_disk not in (None, self._base)

    @property
    def can_undo(self) -> bool:
        return self._at > 0

    @property
    def can_redo(self) -> bool:
        return self._at < len(self._texts) - 1

    def with_values(self, document: dict[str, Any]) -> str:
        """Its text if it held those values."""
        if _is_json(self.file):
            return json.dumps(document, indent=2, ensure_ascii=False) + "\n"
        return rewritten(self.text, document)

    def edit(self, text: str) -> None:
        if text != self.text:
            self._texts = [*self._texts[: self._at + 1], text][-MOST_UNDOS:]
            self._go_to(len(self._texts) - 1)

    def undo(self) -> None:
        self._go_to(self._at - self.can_undo)

    def redo(self) -> None:
        self._go_to(self._at + self.can_redo)

    def look_at_file(self) -> None:
        """Take up an edit that was made elsewhere, unless that would lose one made here."""
        self._on_disk = _text_of(self.file)
        if self.is_in_conflict and self.text in (self._base, self._on_disk):
            self.revert()

    def revert(self) -> None:
        """Go on from the file. No undo leads back, since saving that would undo what it holds."""
        self._on_disk = read_text(self.file)
        self._begin(self._on_disk)
        self._go_to(0)

    def save(self, name: str = "") -> None:
        """Another `name` is beside the present file, from where the mission's paths start."""
        file = self._sibling(name) if name else self.file
        self.look_at_file()
        if file != self.file and (_text_of(file) is not None or _read_unsaved(file)):
            raise InputError(f"{file.name} exists; choose another name.")
        if file == self.file and self.is_in_conflict:
            raise InputError(
                f"{file.name} has been changed elsewhere, so it was not overwritten. Save under "
                "another name, or load that file."
            )
        if file != self.file or not self.is_saved:
            _replace(file.resolve(), self.text, like=self.file)
            _unsaved_file(self.file).unlink(missing_ok=True)
            self.file, self._base, self._on_disk = file, self.text, self.text

    def _sibling(self, name: str) -> Path:
        if not name.strip() or name.startswith(".") or set(name) & set("/\\\0"):
            raise InputError(f"give a name with no folder; it is saved in {self.file.parent}.")
        suffixes = (".json",) if _is_json(self.file) else (".yaml", ".yml")
        return self.file.with_name(name if name.lower().endswith(suffixes) else name + suffixes[0])

    def _begin(self, text: str) -> None:
        self._base, self._texts, self._at = text, [text], 0
        self.origin = object()
        """Another one whenever the history begins anew."""

    def _go_to(self, place: int) -> None:
        self._at = place
        with suppress(InputError, OSError):  # Saving will say what is wrong with the folder.
            if self.text == self._base:
                _unsaved_file(self.file).unlink(missing_ok=True)
            else:
                _replace(_unsaved_file(self.file), json.dumps([self._base, self.text]), self.file)


def values_of(text: str, file: Path) -> dict[str, Any]:
    """The keys and values of a text, as if that file held it."""
    return parse_document(text, file.name, is_json=_is_json(file))


def unused_name(folder: Path, text: str) -> Path:
    """For a new mission. It may have unsaved edits, if those began with the same text."""
    names = itertools.chain(["mission.yaml"], (f"mission-{n}.yaml" for n in itertools.count(2)))
    free = (folder / name for name in names if not (folder / name).exists())
    return next(file for file in free if (_read_unsaved(file) or [text])[0] == text)


def _is_json(file: Path) -> bool:
    return file.suffix.lower() == ".json"


def _text_of(file: Path) -> str | None:
    """None if there is no such file. One that cannot be read differs from every mission."""
    try:
        return read_text(file) if file.exists() else None
    except (InputError, OSError):
        return ""


def _unsaved_file(file: Path) -> Path:
    return file.with_name(f".{file.name}.unsaved")


def _read_unsaved(file: Path) -> tuple[str, str] | None:
    """The text that an earlier draft began with, and the one that it had come to."""
    try:
        base, text = json.loads(_unsaved_file(file).read_bytes())
    except (OSError, ValueError, TypeError):
        return None
    return str(base), str(text)


def _replace(file: Path, text: str, like: Path) -> None:
    """Whole or not at all, and for no more readers than the file `like` has."""
    with staged(file.parent) as scratch:
        (scratch / file.name).write_text(text, encoding="utf-8")
        if like.exists():
            shutil.copymode(like, scratch / file.name)
