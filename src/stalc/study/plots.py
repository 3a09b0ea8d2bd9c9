"""A study's estimates with their confidence intervals."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from stalc.report.palette import robot_colour
from stalc.report.picture import Picture
from stalc.report.text import printable
from stalc.study.grid import Cell, added_metrics
from stalc.study.settings import spell
from stalc.study.statistics import Estimate

PANELS = {
    "exposure": "team exposure (m)",
    "unprotected_exposure": "of it, unprotected (m)",
    "protection": "protection (0 to 3)",
    "duration": "duration (s)",
}
MOST_ROWS = 60
"""Combinations of settings that one picture can hold; the tables hold all."""


def plot_study(cells: Sequence[Cell]) -> Figure:
    """A row for each combination of settings, a panel for each figure, a mark for each truth."""
    truths = list(dict.fromkeys(cell.truth for cell in cells))
    shown = cells[: MOST_ROWS * len(truths)]
    rows = [", ".join(map(spell, cell.settings.values())) for cell in shown[:: len(truths)]]
    height = 1.7 + len(rows) * (0.25 + 0.13 * len(truths))
    titles = PANELS | added_metrics(cells)
    figure = Picture(figsize=(2.6 * (len(titles) + 1), height), dpi=120, layout="constrained")
    panels = figure.subplots(1, len(titles) + 1, sharey=True)
    styles: list[dict[str, Any]] = [
        {"color": robot_colour(index), "marker": marker}
        for index, marker in zip(range(len(truths)), cycle("os^Dv"))
    ]
    for index, cell in enumerate(shown):
        row, rank = divmod(index, len(truths))
        level = row + 0.6 * ((rank + 0.5) / len(truths) - 0.5)
        estimates = [*map(cell.estimate, titles), cell.completion]
        for axes, estimate in zip(panels, estimates, strict=True):
            _mark(axes, estimate, level, styles[rank])

    for axes, title in zip(panels, [*titles.values(), "share completed"], strict=True):
        axes.set_title(printable(title), fontsize=10, parse_math=False)
        left, right = axes.dataLim.intervalx if axes.lines else (0.0, 1.0)
        axes.set_xlim(1.1 * min(left, 0), 1.1 * max(right, 0) or (0 if left < 0 else 1))
        axes.grid(axis="x", alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        for row in range(1, len(rows), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="#f3f5f7", zorder=0)
    panels[-1].set_xlim(0, 1.05)
    panels[0].set_yticks(range(len(rows)), map(printable, rows), parse_math=False)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    panels[0].set_ylabel(",\n".join(map(printable, cells[0].settings)), parse_math=False)
    title = f"Means with 95% confidence intervals, over {len(cells[0].outcomes)} seeds"
    more = f" (the first {MOST_ROWS} combinations)" if len(shown) < len(cells) else ""
    figure.suptitle(title + more, fontsize=11)
    key: dict[str, Any] = {"loc": "outside lower center", "ncols": 4, "frameon": False}
    figure.legend(
        [Line2D([], [], **style) for style in styles],
        [f"true observer: {truth}" for truth in truths],
        **key,
    )
    return figure


def _mark(axes: Axes, estimate: Estimate, level: float, style: dict[str, Any]) -> None:
    if estimate.mean is not None:
        axes.plot([estimate.mean], [level], markersize=5, clip_on=False, **style)
    if estimate.low is not None and estimate.high is not None:
        axes.plot([estimate.low, estimate.high], [level] * 2, "|-", color=style["color"])
