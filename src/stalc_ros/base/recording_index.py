"""Which recordings in a folder are of which sortie, so that a restart splits no report."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from stalc.core.errors import InputError

INDEX = ".stalc-recordings.jsonl"


class Sortie(NamedTuple):
    """What tells a sortie from any other."""

    day: int
    mission: int
    number: int


def enter(recording: Path, sortie: Sortie) -> None:
    try:
        with (recording.parent / INDEX).open("a", encoding="utf-8") as index:
            index.write("\n" + json.dumps([recording.name, *sortie]))
    except OSError as error:
        raise InputError(f"cannot record to {recording.parent}: {error.strerror}.") from error


def read_index(folder: Path) -> dict[Path, Sortie]:
    """Those that are still there, oldest first. A line that a power cut has spoilt is left out."""
    found, index = {}, folder / INDEX
    for line in index.read_bytes().splitlines() if index.is_file() else ():
        with suppress(ValueError, TypeError):
            name, *sortie = json.loads(line)
            found[folder / name] = Sortie(*sortie)
    return {file: sortie for file, sortie in found.items() if file.is_file()}
