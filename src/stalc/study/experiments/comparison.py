"""Planning and driving the cases of an experiment on terrain, and putting them side by side."""

import warnings
from pathlib import Path

from rich.table import Table

from stalc.base.pipeline import plan_mission
from stalc.core import progress
from stalc.core.cache import Cache
from stalc.core.errors import DriveError, StalcWarning
from stalc.core.files import staged_set
from stalc.mission.model import Mission
from stalc.report import picture
from stalc.report.assessment import Results
from stalc.report.folder import replaceable_results
from stalc.report.results import write_results
from stalc.report.summary import table
from stalc.report.text import write_csv
from stalc.simulation.run import simulate
from stalc.study.experiments.field import FieldExperiment
from stalc.study.experiments.folder import EXPERIMENT, file_name, remove_earlier
from stalc.study.settings import varied

HEADER = ("case", "completed", "cost", "offered", "used", "exposure", "unprotected", "protection")


def run_in_field(
    experiment: FieldExperiment, mission: Mission, folder: Path, *, driven: bool
) -> Table:
    """Write each case's results into a folder of its own, and a table and a picture of all."""
    if "objective" not in mission.planner.model_fields_set:  # These are the paper's experiments.
        mission = varied(mission, {"planner.objective": "paper"})
    missions = {name: varied(mission, case) for name, case in experiment.cases(mission).items()}
    for name in missions:
        replaceable_results(folder / file_name(name))
    cache = Cache()
    results: dict[str, Results] = {}
    for name in progress.track(missions, "Cases"):
        planned = plan_mission(missions[name], cache=cache)
        drive = simulate(planned) if driven else None
        if not results:
            remove_earlier(folder)
        with warnings.catch_warnings():  # each case's report says how fragile it is
            warnings.simplefilter("ignore", StalcWarning)
            results[name] = write_results(planned, drive, folder / file_name(name))

    rows = [_row(name, result) for name, result in results.items()]
    with staged_set(folder, EXPERIMENT, lambda _: ()) as scratch:
        write_csv(scratch / "table.csv", HEADER, rows)
        _picture(experiment.title, results).savefig(scratch / "picture.png")
    for name, result in results.items():
        if not result.metrics.completed:
            raise DriveError(
                f"'{name}' failed: {result.metrics.reason} See {folder / 'table.csv'}."
            )
    return table(HEADER, (list(map(str, row)) for row in rows))


def _row(name: str, results: Results) -> tuple[object, ...]:
    metrics = results.metrics
    return (
        name,
        "not driven" if not results.driven else "yes" if metrics.completed else "no",
        round(results.planned.plan.cost, 1),
        len(results.planned.problem.overwatch),
        sum(bool(crossing.watchers) for crossing in metrics.crossings),
        round(metrics.exposure, 1),
        round(metrics.unprotected_exposure, 1),
        round(metrics.protection, 2),
    )


def _picture(title: str, results: dict[str, Results]) -> picture.Picture:
    figure = picture.Picture(figsize=(5.6 * len(results), 6.7), dpi=120, layout="constrained")
    figure.suptitle(title, weight="bold")
    for index, (name, result) in enumerate(results.items(), start=1):
        axes = figure.add_subplot(1, len(results), index)
        picture.draw(axes, result.planned, result.drive if result.driven else None)
        axes.set(title=f"{name}: protection {result.metrics.protection:.2f}", xticks=[], yticks=[])
    largest = max((result.drive.tracks for result in results.values()), key=len)
    picture.legend(figure, largest, loc="outside lower center", ncols=8)
    return figure
