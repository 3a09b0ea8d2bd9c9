"""Solving the cases of a graph experiment, and drawing their plans."""

from collections import Counter
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch
from rich.table import Table

from stalc.core.files import staged_set
from stalc.core.geometry import Point
from stalc.planner.cost import step_costs
from stalc.planner.plan import Plan, write_plan
from stalc.planner.problem import Problem, write_problem
from stalc.planner.solve import solve
from stalc.report import palette
from stalc.report.picture import Picture
from stalc.report.summary import table
from stalc.report.text import write_csv
from stalc.study.experiments.folder import EXPERIMENT, file_name, remove_earlier
from stalc.study.experiments.graphs import GraphExperiment

HEADER = ("case", "step", "moves", "watching", "running cost")


def run_on_graph(experiment: GraphExperiment, folder: Path) -> Table:
    """Write each case's problem and plan, a table of the steps, and one picture of all."""
    cases = experiment.cases
    columns = 2 if len(cases) > 2 else 1
    figure = Picture(figsize=(12, 7.5), dpi=120, layout="constrained")
    figure.suptitle(f"{experiment.title}. Grey: edge weights. Dashed: overwatch that is used.")
    rows: list[tuple[str, int, str, str, float]] = []
    with staged_set(folder, EXPERIMENT, lambda _: ()) as scratch:
        for index, (name, problem) in enumerate(cases.items(), start=1):
            plan = solve(problem)
            write_problem(problem, scratch / f"{file_name(name)}-problem.json")
            write_plan(plan, scratch / f"{file_name(name)}-plan.json")
            axes = figure.add_subplot(len(cases) // columns, columns, index)
            axes.set_title(f"{name}: cost {plan.cost:g} ({plan.status})")
            _draw_graph(axes, experiment.places, problem)
            running = accumulate(cost.total for cost in step_costs(problem, plan.routes))
            for step, cost in enumerate(running):
                if moves := _moves(plan, step):
                    watches = _watches(problem, plan, step)
                    _draw_step(axes, experiment.places, step, moves, watches)
                    told = (f"{count} on {a}→{b}" for (a, b), count in moves.items())
                    posts = (f"{count} at {node}" for (node, _), count in watches.items())
                    rows.append((name, step, ", ".join(told), ", ".join(posts), round(cost, 6)))
        write_csv(scratch / "table.csv", HEADER, rows)
        figure.savefig(scratch / "picture.png")
        remove_earlier(folder)
    return table(HEADER, ([*map(str, row[:-1]), f"{row[-1]:g}"] for row in rows), labels=4)


def _moves(plan: Plan, step: int) -> Counter[tuple[str, str]]:
    return Counter(way for route in plan.routes.values() if (way := route[step])[0] != way[1])


def _watches(problem: Problem, plan: Plan, step: int) -> dict[tuple[str, tuple[str, str]], int]:
    """The number of watchers, by their node and the edge that they watch."""
    robots = Counter(route[step] for route in plan.routes.values())
    return {
        (watch.node, watch.edge): robots[watch.node, watch.node]
        for watch in problem.overwatch
        if robots[watch.edge] and robots[watch.node, watch.node]
    }


def _draw_graph(axes: Axes, places: Mapping[str, Point], problem: Problem) -> None:
    for edge in problem.edges:
        if problem.nodes.index(edge.source) < problem.nodes.index(edge.target):
            ends = np.array([places[edge.source], places[edge.target]])
            wanted = f" [{edge.min_robots} robots]" if edge.min_robots > 1 else ""
            axes.plot(*ends.T, color="#c3cad3", zorder=0)
            at = _part_way(places, edge.ends, 0.28)
            _label(axes, at, f"{edge.weight:g}{wanted}", palette.GRAPH, "none")
    for name, place in places.items():
        axes.plot(*place, "o", ms=24, color="#dcefe8", mec=palette.COVER, zorder=4)
        axes.text(*place, name, ha="center", va="center", weight="bold", zorder=5)
    axes.margins(0.07, 0.14)
    axes.set_axis_off()


def _draw_step(
    axes: Axes,
    places: Mapping[str, Point],
    step: int,
    moves: Mapping[tuple[str, str], int],
    watches: Mapping[tuple[str, tuple[str, str]], int],
) -> None:
    colour = palette.robot_colour(0)
    for way, count in moves.items():
        _arrow(axes, places[way[0]], places[way[1]], color=colour, linewidth=1 + count / 4)
        _label(axes, _part_way(places, way, 0.6), f"t{step}: {count}×", colour, colour)
    for node, way in watches:
        bend = "arc3,rad=-0.45" if node in way else "arc3"
        target = _part_way(places, way, 0.6)
        _arrow(axes, places[node], target, color=palette.OVERWATCH, ls="--", connectionstyle=bend)


def _part_way(places: Mapping[str, Point], way: tuple[str, str], share: float) -> Point:
    (x0, y0), (x1, y1) = places[way[0]], places[way[1]]
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0)


def _arrow(axes: Axes, start: Point, end: Point, **style: Any) -> None:
    shape: dict[str, Any] = {
        "arrowstyle": "-|>",
        "mutation_scale": 16,
        "shrinkA": 13,
        "shrinkB": 13,
    }
    axes.add_patch(FancyArrowPatch(start, end, **shape, **style))


def _label(axes: Axes, at: Point, text: str, colour: str, border: str) -> None:
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": border}
    axes.text(at[0], at[1], text, color=colour, size=9, ha="center", va="center", bbox=box)
