"""A study's results as two CSV files, a plot and a table for the terminal."""

from collections.abc import Sequence
from pathlib import Path

from rich.table import Table

from stalc.core.files import staged
from stalc.report.summary import table
from stalc.report.text import write_csv
from stalc.study.grid import Cell
from stalc.study.plots import plot_study
from stalc.study.settings import spell
from stalc.study.statistics import Estimate
from stalc.study.trial import FIGURES


def write_study(cells: Sequence[Cell], folder: Path) -> None:
    keys = [*cells[0].settings, "truth"]
    estimates = [
        f"{figure}{end}" for figure in ("completed", *FIGURES) for end in ("", "_low", "_high")
    ]
    summary = [
        [
            *_labels(cell),
            len(cell.finished),
            *map(_short, cell.completion),
            *(_short(part) for figure in FIGURES for part in cell.estimate(figure)),
        ]
        for cell in cells
    ]
    runs = [
        [
            *_labels(cell),
            seed,
            outcome.status,
            *(_short(outcome.figures.get(cell.truth, {}).get(figure)) for figure in FIGURES),
            outcome.reason,
        ]
        for cell in cells
        for seed, outcome in cell.outcomes.items()
    ]
    with staged(folder) as scratch:
        write_csv(scratch / "summary.csv", [*keys, "runs", *estimates], summary)
        write_csv(scratch / "runs.csv", [*keys, "seed", "status", *FIGURES, "reason"], runs)
        plot_study(cells).savefig(scratch / "study.png")


def study_table(cells: Sequence[Cell]) -> Table:
    keys = [*cells[0].settings, "truth"]
    rows = (
        [
            *map(spell, _labels(cell)),
            f"{sum(run.status == 'completed' for run in cell.finished)}/{len(cell.finished)}",
            _spell(cell.estimate("exposure"), 1),
            _spell(cell.estimate("protection"), 2),
            _spell(cell.estimate("duration"), 0),
        ]
        for cell in cells
    )
    header = [*keys, "completed", "exposure (m)", "protection", "duration (s)"]
    return table(header, rows, labels=len(keys))


def _labels(cell: Cell) -> list[object]:
    """A number stays one, so that a spreadsheet can sort and plot by it."""
    values = (v if type(v) in (int, float) else spell(v) for v in cell.settings.values())
    return [*values, cell.truth]


def _short(value: float | None) -> float | None:
    return None if value is None else round(value, 4)


def _spell(estimate: Estimate, digits: int) -> str:
    if estimate.mean is None:
        return ""
    spread = "" if estimate.high is None else f" ± {estimate.high - estimate.mean:.{digits}f}"
    return f"{estimate.mean:.{digits}f}{spread}"
