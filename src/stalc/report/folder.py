"""Which files of a results folder a new run may replace."""

import filecmp
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np

from stalc.core import files
from stalc.core.errors import InputError
from stalc.simulation.drive import Drive

REPEATABLE = "the results of a plan or a simulation"
REAL = "the results of a real drive"
RESULT_FILES = frozenset(
    {
        *("report.html", "map.png", "forecast.json", "problem.json", "plan.json"),
        *("visibility.tif", "graph.geojson", "routes.geojson", "nav2_graph.geojson"),
        *("plan.gpkg", "routes.gpx", "routes.kml", "metrics.json", "tracks.csv"),
        *("brief.html", "legs.geojson"),
    }
)
SORTIE, STAGE = "sortie", "goals"
"""With a number: the folders for a sortie, and for the plan of later goals."""
_TIME_ROUNDING = 1e-4
"""Seconds to which `tracks.csv` rounds its times."""


class RealDrive(Drive):
    """A drive that no simulator of STALC's made, and that therefore cannot be repeated."""


def check_results_folder(folder: Path) -> None:
    """Fail before planning or driving if the results could not be written afterwards."""
    files.require_writable(folder)
    replaceable_results(folder)


def replaceable_results(folder: Path, new: Path | None = None) -> set[str]:
    """The result files in `folder`, or `InputError` if any of them must stay.

    A real drive's results give way only to `new` results of the very same drive.
    """
    there = {name for name in RESULT_FILES if (folder / name).exists()}
    listed = {e.content for name, e in files.read_ledger(folder).items() if name in there}
    if listed:
        ours, real = files.unchanged_files(folder, REPEATABLE, REAL), REAL in listed
    elif files.has_mark(folder / "forecast.json", b'"stalc-forecast/'):  # 0.1.0 kept no ledger.
        ours, real = there, "tracks.csv" in there and not _in_step(folder / "tracks.csv")
    else:
        ours, real = set(), False
    if real and not (new and filecmp.cmpfiles(new, folder, ["tracks.csv"], shallow=False)[0]):
        raise InputError(f"{folder} holds {REAL}, which are never overwritten. {files.ADVICE}")
    if others := there - ours:
        raise files.not_ours(folder / min(others))
    return there


def remove_parts(folder: Path, keep: Collection[str]) -> None:
    """Remove an earlier run's sorties and later plans, as far as those can be made again."""
    for part in (*folder.glob(f"{SORTIE}-*"), *folder.glob(f"{STAGE}-*")):
        if part.name not in keep and (ours := files.unchanged_files(part, REPEATABLE)):
            for name in ours:
                (part / name).unlink()
            if not files.read_ledger(part):
                (part / files.LEDGER).unlink()
            with suppress(OSError):  # The user has put something there.
                part.rmdir()


def _in_step(tracks: Path) -> bool:
    """Whether every pose falls on a tick of one clock, as a simulator's do and robots' do not."""
    try:
        gaps = np.diff(np.unique(np.loadtxt(tracks, delimiter=",", skiprows=1, usecols=0)))
    except (OSError, ValueError):
        return False
    if not gaps.size:
        return True
    tick = gaps[gaps <= gaps.min() + 1.5 * _TIME_ROUNDING].mean()
    error = np.abs(gaps - np.rint(gaps / tick) * tick)
    return bool(tick > 10 * _TIME_ROUNDING and error.max() <= 2 * _TIME_ROUNDING)
