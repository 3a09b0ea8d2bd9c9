"""A study's results as two CSV files, a plot and a table for the terminal."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rich.table import Table

from stalc.core.errors import DriveError
from stalc.core.files import staged_set
from stalc.report.summary import table
from stalc.report.text import write_csv
from stalc.study.folder import STUDY, earlier_tables
from stalc.study.grid import Cell, added_metrics, metric_labels
from stalc.study.metrics import BAD_CASE
from stalc.study.plots import plot_study
from stalc.study.settings import spell
from stalc.study.statistics import Estimate

SHOWN = {"exposure": ".1f", BAD_CASE: ".1f", "protection": ".2f", "duration": ".0f"}
"""The built-in metrics that the terminal shows, each with its format."""


def summary_rows(cells: Sequence[Cell]) -> list[dict[str, Any]]:
    """The rows of `summary.csv`, by the names of its columns."""
    rows, figures = [], metric_labels(cells)
    for cell in cells:
        row = dict(zip([*cell.settings, "truth"], _labels(cell), strict=True))
        row["runs"] = len(cell.finished)
        estimates = {"completed": cell.completion} | {name: cell.estimate(name) for name in figures}
        for name, estimate in estimates.items():
            row |= zip((name, f"{name}_low", f"{name}_high"), map(_short, estimate), strict=True)
        rows.append(row)
    return rows


def write_study(cells: Sequence[Cell], folder: Path) -> None:
    keys, figures = [*cells[0].settings, "truth"], metric_labels(cells)
    summary = summary_rows(cells)
    runs = [
        [
            *_labels(cell),
            seed,
            outcome.status,
            *(_short(outcome.figures.get(cell.truth, {}).get(figure)) for figure in figures),
            outcome.reason,
        ]
        for cell in cells
        for seed, outcome in cell.outcomes.items()
    ]
    with staged_set(folder, STUDY, lambda _: earlier_tables(folder)) as scratch:
        write_csv(scratch / "summary.csv", [*summary[0]], ([*row.values()] for row in summary))
        write_csv(scratch / "runs.csv", [*keys, "seed", "status", *figures, "reason"], runs)
        plot_study(cells).savefig(scratch / "study.png")


def require_no_errors(cells: Sequence[Cell]) -> None:
    """Raise DriveError if a run broke off."""
    for outcome in (outcome for cell in cells for outcome in cell.outcomes.values()):
        if outcome.status == "error":
            raise DriveError(
                f"some runs broke off. The first: {outcome.reason.rstrip('.')}. "
                "The same command tries those again, and keeps the rest."
            )


def study_table(cells: Sequence[Cell]) -> Table:
    keys, labels = [*cells[0].settings, "truth"], metric_labels(cells)
    shown = {name: form for name, form in SHOWN.items() if name in labels}
    shown |= dict.fromkeys(added_metrics(cells), ".3g")
    rows = (
        [
            *map(spell, _labels(cell)),
            f"{sum(run.status == 'completed' for run in cell.finished)}/{len(cell.finished)}",
            *(_spell(cell.estimate(name), form) for name, form in shown.items()),
        ]
        for cell in cells
    )
    return table([*keys, "completed", *(labels[name] for name in shown)], rows, labels=len(keys))


def _labels(cell: Cell) -> list[object]:
    """A cell's settings and truth. Numbers stay numbers, so that a spreadsheet can sort."""
    values = (v if type(v) in (int, float) else spell(v) for v in cell.settings.values())
    return [*values, cell.truth]


def _short(value: float | None) -> float | None:
    return None if value is None else round(value, 4)


def _spell(estimate: Estimate, form: str) -> str:
    if estimate.mean is None:
        return ""
    spread = "" if estimate.high is None else f" ± {estimate.high - estimate.mean:{form}}"
    return f"{estimate.mean:{form}}{spread}"
