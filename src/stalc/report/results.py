"""Every file of a plan or a run, written whole or not at all."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from stalc.core.files import staged_set
from stalc.planner.plan import write_plan
from stalc.planner.problem import write_problem
from stalc.report.assessment import Results, assess
from stalc.report.brief.page import brief_page
from stalc.report.folder import (
    REAL,
    REPEATABLE,
    SORTIE,
    STAGE,
    RealDrive,
    remove_parts,
    replaceable_results,
)
from stalc.report.gis import write_gis
from stalc.report.picture import plot
from stalc.report.replay.page import replay_page
from stalc.report.text import write_csv
from stalc.simulation.drive import Drive

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned


def write_results(planned: "Planned", drive: Drive | None, folder: str | Path) -> Results:
    """Write the plan's files into `folder`, and any drive's, in place of an earlier run's.

    Each sortie of a drive that has several gets a folder in there, and so does each later plan.
    """
    folder = Path(folder)
    if drive and drive.briefings:
        planned = drive.plans.get(drive.briefings[0][1].revision, planned)
    parts: dict[str, tuple[Planned, Drive | None]] = {
        f"{STAGE}-{number}": (later, None) for number, later in enumerate(planned.later, start=2)
    }
    parts |= {
        f"{SORTIE}-{each.sortie}": (planned, each) for each in (drive.sorties if drive else ())
    }
    results = _write(planned, drive, folder)
    remove_parts(folder, keep=parts)
    for name, (plan, part) in parts.items():
        write_results(replace(plan, later=()), part, folder / name)
    return results


def _write(planned: "Planned", drive: Drive | None, folder: Path) -> Results:
    results = assess(planned, drive)
    content = REAL if isinstance(drive, RealDrive) else REPEATABLE
    with staged_set(folder, content, partial(replaceable_results, folder)) as scratch:
        write_gis(results.foresight, scratch)
        write_problem(planned.problem, scratch / "problem.json")
        write_plan(planned.plan, scratch / "plan.json")
        texts = {
            "forecast.json": results.forecast.model_dump_json(indent=2),
            "report.html": replay_page(results),
            "brief.html": brief_page(results.foresight),
        }
        if drive:
            texts["metrics.json"] = results.metrics.model_dump_json(indent=2)
            write_tracks(drive, scratch / "tracks.csv")
        for name, text in texts.items():
            (scratch / name).write_text(text + "\n", encoding="utf-8", newline="\n")
        plot(planned, drive).savefig(scratch / "map.png")
    return results


def write_tracks(drive: Drive, path: Path) -> None:
    rows = [
        (time, name, *state)
        for name, track in drive.tracks.items()
        for time, *state in (track.round(4) + 0.0).tolist()  # adding 0 turns -0.0 into 0.0
    ]
    rows.sort(key=lambda row: row[0])
    write_csv(path, ("time", "robot", "x", "y", "yaw", "speed", "turn_rate"), rows)
