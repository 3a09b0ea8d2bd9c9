"""Drives many seeded random missions, and counts completions, contacts, exposure and overwatch.

    python -m benchmarks.soak                  200 missions; run it again to resume
    python -m benchmarks.soak --field          with the sensors and bases of real robots
    python -m benchmarks.soak --replay 17      one of them again, with its report
    python -m benchmarks.soak --ablation       the paper's plain choices beside ours

Half of the missions are on real sites if STALC_TEST_DATA names their folder.
"""

import argparse
import json
import os
import time
import warnings
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from statistics import fmean, median

import numpy as np
from rich.console import Console
from rich.table import Table

from benchmarks.soak_missions import can_be_completed, draw_mission
from stalc.base.pipeline import Planned, plan_mission
from stalc.core.errors import StalcWarning
from stalc.protocol.messages import Failure
from stalc.report.metrics import measure
from stalc.report.traces import STANDING, sample
from stalc.simulation.drive import Drive
from stalc.simulation.run import simulate

BEYOND = 3.0
"""Stated deviations. A round normal error lies beyond them once in 90 times."""
WATCHER_AT_NODE = {"graph": {"post_reach": 0}}
NO_REPAIR = {"coordination": {"repair_range": 0}, "replan": "off"}
BLIND_CONTROLLER = {"control": {"weights": {"visibility": 0}}}
VARIANTS = {
    "ours": {},
    "watcher at the node": WATCHER_AT_NODE,
    "no repair": NO_REPAIR,
    "no visibility in the controller": BLIND_CONTROLLER,
    "all three, as in the paper": WATCHER_AT_NODE | NO_REPAIR | BLIND_CONTROLLER,
}


@dataclass(frozen=True)
class Result:
    seed: int
    variant: str
    control: dict[str, float]
    """The controller's settings, where they are not the defaults."""
    site: str
    robots: int
    possible: bool
    completed: bool
    reason: str
    contacts: int
    replans: int
    route: float
    """Metres that the robot with the longest route was planned to drive."""
    exposure: float
    planned_exposure: float
    unprotected_exposure: float
    protection: float
    overwatch: float | None
    seconds: float
    conditions: str = "ideal"
    falsely_completed: bool = False
    """The team said that it had arrived, and had not."""
    errors: list[float] = field(default_factory=list)
    """Of reported positions: their number, the sums of the squares of their errors and of their
    stated deviations, how many lay `BEYOND` those, and the worst error."""


def drive_mission(
    seed: int, data: Path | None, variant: str = "ours", conditions: str = "ideal", **control: float
) -> tuple[Result, Planned, Drive]:
    """Every variant meets the same obstacles, which lie along our own routes."""
    began = time.process_time()
    with warnings.catch_warnings(action="ignore", category=StalcWarning):
        site, planned = draw_mission(seed, data, conditions=conditions, control=control)
        if changes := VARIANTS[variant]:
            mission = planned.scenario.mission
            mission = mission.model_validate(
                _merged(mission.model_dump(exclude_unset=True), changes)
            )
            planned = plan_mission(replace(planned.scenario, mission=mission), cache=planned.cache)
        drive = simulate(planned)
    metrics = measure(planned.scenario, drive)
    result = Result(
        seed,
        variant,
        control,
        site,
        len(metrics.robots),
        drive.completed or can_be_completed(planned.scenario),
        drive.completed,
        drive.reason,
        metrics.collisions,
        metrics.replans,
        max(robot.planned_distance for robot in metrics.robots.values()),
        metrics.exposure,
        metrics.planned_exposure,
        metrics.unprotected_exposure,
        metrics.protection,
        metrics.overwatch_achieved,
        time.process_time() - began,
        conditions,
        drive.failure is Failure.NOT_ARRIVED,
        _position_errors(drive),
    )
    return result, planned, drive


def _position_errors(drive: Drive) -> list[float]:
    """Of every position that a robot reported while it moved."""
    rows = [np.empty((0, 2))]
    for name, reported in drive.estimates.items():
        true = sample(drive.tracks[name], reported[:, 0])
        errors = np.hypot(*(reported[:, 1:3] - true[:, 1:3]).T)
        rows.append(np.column_stack([errors, reported[:, 3]])[abs(true[:, 4]) > STANDING])
    errors, stated = np.concatenate(rows).T
    beyond = errors > BEYOND * stated + 1e-3
    sums = len(errors), errors @ errors, stated @ stated, beyond.sum(), errors.max(initial=0)
    return list(map(float, sums))


def _merged(keys: dict, changes: dict) -> dict:
    return keys | {
        key: _merged(keys.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in changes.items()
    }


def soak(
    seeds: range,
    variants: list[str],
    data: Path | None,
    log: Path,
    conditions: str = "ideal",
    **control: float,
) -> list[Result]:
    """Each result is appended to the log, and whatever is there already is not driven again."""
    lines = log.read_text().splitlines() if log.exists() else []
    logged = (Result(**json.loads(line)) for line in lines if line.endswith("}"))
    results = {
        (r.seed, r.variant): r for r in logged if (r.control, r.conditions) == (control, conditions)
    }
    log.parent.mkdir(parents=True, exist_ok=True)
    wanted = [(seed, variant) for seed in seeds for variant in variants]
    for seed, variant in (key for key in wanted if key not in results):
        result = results[seed, variant] = drive_mission(seed, data, variant, conditions, **control)[
            0
        ]
        with log.open("a") as file:
            file.write(f"\n{json.dumps(asdict(result))}")
        print(_line(result), flush=True)
    return [results[key] for key in wanted]


def _line(result: Result) -> str:
    ending = "completed" if result.completed else f"FAILED: {result.reason}"
    return (
        f"{result.seed:4} {result.variant}, {result.site}, {result.robots} robots, "
        f"{result.route:.0f} m, {result.replans} replans, {result.contacts} contacts, "
        f"{result.seconds:.0f} s of CPU: {ending}{'' if result.possible else ' (there is no way)'}"
    )


def summary(results: list[Result]) -> Table:
    """Exposure and protection are compared over the missions that every variant completed."""
    variants = list(dict.fromkeys(result.variant for result in results))
    failed = {result.seed for result in results if not result.completed}
    columns = [_figures([r for r in results if r.variant == name], failed) for name in variants]
    table = Table("", *variants)
    for row in columns[0]:
        table.add_row(row, *(column[row] for column in columns))
    return table


def _figures(results: list[Result], failed: set[int]) -> dict[str, str]:
    possible = [r for r in results if r.possible]
    done = [r for r in results if r.seed not in failed]
    ratios = [r.exposure / r.planned_exposure for r in done if r.planned_exposure >= 1]
    shares = [r.overwatch for r in done if r.overwatch is not None]

    errors = np.array([r.errors for r in results if r.errors]).reshape(-1, 5)
    reports, squares, stated, beyond, _ = np.maximum(errors.sum(axis=0), (1, 0, 0, 0, 0))

    def mean(values: list[float], style: str) -> str:
        return format(fmean(values), style) if values else "-"

    return {
        "missions": f"{len(results)}",
        "completed, of those possible": f"{sum(r.completed for r in possible)} of {len(possible)}",
        "contacts": f"{sum(r.contacts for r in results)}",
        "falsely completed": f"{sum(r.falsely_completed for r in results)}",
        "position error, RMS": f"{(squares / reports) ** 0.5:.2f} m",
        "position error, worst": f"{errors[:, 4].max(initial=0):.1f} m",
        "stated deviation, RMS": f"{(stated / reports) ** 0.5:.2f} m",
        f"errors beyond {BEYOND:g} deviations": f"{beyond / reports:.2%}",
        "missions with a replan": f"{sum(r.replans > 0 for r in results)}",
        "longest route, median": f"{median(r.route for r in results):.0f} m",
        "missions compared below": f"{len(done)}",
        "driven / planned exposure, median": f"{median(ratios):.3f} ({len(ratios)})"
        if ratios
        else "-",
        "planned overwatch achieved, mean": f"{mean(shares, '.1%')} ({len(shares)})",
        "exposure a robot, m": mean([r.exposure / r.robots for r in done], ".2f"),
        "of it unprotected, m": mean([r.unprotected_exposure / r.robots for r in done], ".2f"),
        "protection": mean([r.protection for r in done], ".3f"),
        "CPU minutes": f"{sum(r.seconds for r in results) / 60:.1f}",
    }


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--missions", type=int, help="how many: 200, or 40 for the ablation")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--field", action="store_true", help="with simulation.conditions: field")
    parser.add_argument("--samples", type=int, help="fewer MPPI samples, for a quicker pass")
    parser.add_argument("--rate", type=float, help="fewer control cycles a second, likewise")
    parser.add_argument(
        "--ablation", action="store_true", help="drive each mission in each variant"
    )
    parser.add_argument(
        "--replay", type=int, metavar="SEED", help="drive one, and write its results"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("out/soak"), help="for the log and replays"
    )
    options = parser.parse_args()
    data = Path(folder).resolve() if (folder := os.environ.get("STALC_TEST_DATA")) else None
    control = {key: value for key in ("samples", "rate") if (value := getattr(options, key))}
    conditions = "field" if options.field else "ideal"
    if options.replay is not None:
        from stalc.report.results import write_results

        result, planned, drive = drive_mission(options.replay, data, "ours", conditions, **control)
        write_results(planned, drive, options.out / str(options.replay))
        print(_line(result), f"\nIts results are in {options.out / str(options.replay)}.")
        return 0
    seeds = range(
        options.first, options.first + (options.missions or (40 if options.ablation else 200))
    )
    log = options.out / ("real-and-generated.jsonl" if data else "generated.jsonl")
    variants = list(VARIANTS) if options.ablation else ["ours"]
    results = soak(seeds, variants, data, log, conditions, **control)
    Console().print(summary(results))
    ours = [result for result in results if result.variant == "ours"]
    for result in ours:
        if result.contacts or not result.completed:
            print(_line(result))
    failures = sum(result.possible and not result.completed for result in ours)
    wrong = any(result.contacts or result.falsely_completed for result in ours)
    return int(wrong or failures > (0.03 if options.field else 0.01) * len(ours))


if __name__ == "__main__":
    raise SystemExit(main())
