"""An experiment's folder: which of its files a later experiment may replace."""

import csv
import re
from contextlib import suppress
from pathlib import Path

from stalc.core import files
from stalc.report.folder import REPEATABLE
from stalc.study.folder import replaceable

EXPERIMENT = "the results of an experiment"


def file_name(case: str) -> str:
    """The name of a case's folder, or the beginning of the names of its files."""
    return "-".join(re.findall(r"\w[\w.]*", case))


def earlier_files(folder: Path) -> set[str]:
    """The files of an earlier experiment, or InputError if a file in the way is not one."""
    documents = [
        f"{case}-{kind}.json" for case in _earlier_cases(folder) for kind in ("problem", "plan")
    ]
    on_graph = files.has_mark(folder / "table.csv", b"case,step,moves,watching")
    mark = b"case,step,moves,watching" if on_graph else b"case,completed,cost,offered"
    return replaceable(folder, EXPERIMENT, ["table.csv", "picture.png", *documents], mark)


def remove_earlier(folder: Path) -> None:
    """Remove an earlier experiment's files, and those of its cases' results that are unchanged."""
    names = earlier_files(folder)
    for place in (folder / case for case in _earlier_cases(folder)):
        for name in files.unchanged_files(place, REPEATABLE):
            (place / name).unlink()
        with suppress(OSError):  # What the user keeps there stays.
            if [file.name for file in place.iterdir()] == [files.LEDGER]:
                (place / files.LEDGER).unlink()
                place.rmdir()
    for name in names:
        (folder / name).unlink()


def _earlier_cases(folder: Path) -> set[str]:
    try:
        with (folder / "table.csv").open(encoding="utf-8", newline="") as table:
            return {file_name(row[0]) for row in list(csv.reader(table))[1:] if row} - {""}
    except (OSError, ValueError, csv.Error):
        return set()
