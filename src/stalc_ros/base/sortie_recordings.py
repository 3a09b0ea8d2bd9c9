"""A recording for each sortie, and a report of it once it has a result."""

import itertools
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from stalc.protocol.messages import Mode
from stalc_ros.base.recording_file import RecordingFile
from stalc_ros.base.recording_index import Sortie, enter, read_index
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.topics import RECORDED

NICENESS = 19
"""Of the process that makes a report, so that it never holds up the next plan."""


class SortieRecordings:
    """The first sortie goes to `path`, and each later one beside it, with its number.

    What happens between two sorties is recorded too, and becomes the beginning of the next.
    """

    def __init__(self, path: Path, *, reports: bool) -> None:
        self.file = RecordingFile(path, RECORDED)
        self._path, self._reports = path, reports
        self._sortie: Sortie | None = None
        """That of the open file, once it is known."""
        self._is_first, self._has_driven = True, False
        self._reporting: dict[Path, subprocess.Popen[bytes]] = {}

    def before(self, status: Message) -> None:
        """Call before a mission status is added, to have the file open that it belongs in."""
        sortie = Sortie(status.day, status.mission, status.sortie)
        if (status.revision < 0 and status.sortie == 1) or (status.done and not self._is_first):
            return  # A base station that has just started may yet find itself in a later sortie.
        if self._sortie not in (None, sortie):
            self._next_file()
        if not self._sortie:
            if not (self._is_first and sortie.number == 1):
                self.file.rename(self._named(f"sortie-{sortie.number}"))
            self._sortie, self._is_first = sortie, False
            enter(self.file.path, sortie)
        self._has_driven |= status.mode != Mode.WAIT and not status.done

    def after(self, status: Message) -> None:
        """Call once it has been added. A result ends the file."""
        if status.done and self._has_driven and self._reports:
            self._next_file()

    def finished_reports(self) -> Iterator[tuple[Path, str]]:
        """The folder of each that has ended since the last call, and why it failed if it did."""
        for folder, process in list(self._reporting.items()):
            if process.poll() is not None:
                errors = self._reporting.pop(folder).communicate()[1].decode(errors="replace")
                yield folder, (errors.strip() or "it was ended") if process.returncode else ""

    def close(self) -> None:
        self.file.close()
        for process in self._reporting.values():
            process.communicate()

    def _next_file(self) -> None:
        assert self._sortie
        self.file.close()
        if self._reports and self._has_driven:
            self._report(self._sortie)
        self.file = RecordingFile(self._named(f"after-sortie-{self._sortie.number}"), RECORDED)
        self._sortie, self._has_driven = None, False

    def _report(self, sortie: Sortie) -> None:
        files = [file for file, each in read_index(self._path.parent).items() if each == sortie]
        first = self._named(f"sortie-{sortie.number}").with_suffix("").absolute()
        folders = (
            first.with_name(f"{first.name}-{n}") if n > 1 else first for n in itertools.count(1)
        )
        folder = next(each for each in folders if not (each.exists() or each in self._reporting))
        words = [sys.executable, "-P", "-m", "stalc", "report", "--out", folder, "--", *files]
        self._reporting[folder] = subprocess.Popen(
            list(map(str, words)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            preexec_fn=partial(os.nice, NICENESS),
        )

    def _named(self, part: str) -> Path:
        return self._path.with_stem(f"{self._path.stem}_{part}")
