"""A study's folder: its kept runs, and which of its files a later study may replace."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from pydantic import ValidationError

from stalc.core import files
from stalc.study.trial import Outcome

STUDY = "the results of a study"
RUNS = Path("runs")
OTHER_RUNS = Path(".cache", "runs")
"""Runs of earlier studies in the folder, which wait here in case one is asked for again."""
_RUN_FILE = re.compile(r"[0-9a-f]{32}\.json")


def replaceable(folder: Path, content: str, names: Sequence[str], mark: bytes) -> set[str]:
    """The files of an earlier set, or InputError if one of those `names` is somebody else's.

    A set that has no ledger, as those of 0.1.0, is known by the `mark` in the first of them.
    """
    there = {name for name in names if (folder / name).exists()}
    if any(entry.content == content for entry in files.read_ledger(folder).values()):
        ours = files.unchanged_files(folder, content)
    else:
        ours = there if files.has_mark(folder / names[0], mark) else set()
    if others := there - ours:
        raise files.not_ours(folder / min(others))
    return ours


def earlier_tables(folder: Path) -> set[str]:
    """The tables and the plot of an earlier study, or InputError if such a file is not one."""
    names = ("summary.csv", "runs.csv", "study.png")
    return replaceable(folder, STUDY, names, b"truth,runs,completed,completed_low")


def kept_outcome(folder: Path, key: str) -> Outcome | None:
    """A finished run. One that ended in an error, or whose file is damaged, does not count."""
    try:
        outcome = Outcome.model_validate_json((folder / RUNS / f"{key}.json").read_bytes())
    except (OSError, ValidationError):
        return None
    return None if outcome.status == "error" else outcome


def keep_outcome(folder: Path, key: str, outcome: Outcome) -> None:
    files.write_text(folder / RUNS / f"{key}.json", outcome.model_dump_json())


def claim_folder(folder: Path, keys: Collection[str]) -> None:
    """Make `folder` that of the study whose runs have those keys, and lose no finished run.

    The runs of another study are set aside, and its tables, which follow from them, are removed.
    """
    tables, wanted = earlier_tables(folder), {f"{key}.json" for key in keys}
    files.require_writable(folder / RUNS)
    for file in (folder / RUNS).glob("*.json"):
        if _RUN_FILE.fullmatch(file.name) and file.name not in wanted:
            while tables:
                (folder / tables.pop()).unlink()
            _move(file, folder / OTHER_RUNS)
    for file in (folder / OTHER_RUNS).glob("*.json"):
        if file.name in wanted:
            _move(file, folder / RUNS)


def _move(file: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    file.replace(folder / file.name)
