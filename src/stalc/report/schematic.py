"""A graph problem and its plan, drawn without terrain."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from stalc.core.geometry import Point, as_point
from stalc.planner.cost import credited_watches
from stalc.planner.plan import Plan
from stalc.planner.problem import Location, Problem
from stalc.report import palette
from stalc.report.text import printable

MOST_LABELLED = 40
"""Nodes of a graph up to which they are named."""
MOST_WEIGHED = 12
"""Nodes of a graph up to which they are large, and its edges show their weights."""


def draw_problem(axes: Axes, problem: Problem, plan: Plan | None = None) -> None:
    """Grey figures are weights, arrows the moves of each step, and dashes the overwatch."""
    places, count = _places(problem), len(problem.nodes)
    size = 24 if count <= MOST_WEIGHED else 16 if count <= MOST_LABELLED else 7
    _draw_graph(axes, places, problem, size)
    if plan is None:
        return
    colour = palette.robot_colour(0)
    for step, watches in enumerate(credited_watches(problem, plan.routes)):
        for way, robots in moves_in(plan, step).items():
            width = 1 + min(robots / 4, 3)
            _arrow(axes, places[way[0]], places[way[1]], size, color=colour, lw=width)
            at, lift = _part_way(places, way, 0.6), 0 if count <= MOST_WEIGHED else 18
            _label(axes, at, f"t{step}: {robots}×", colour, colour, lift)
        for node, way in sorted(watches):
            bend = "arc3,rad=-0.45" if node in way else "arc3"
            style = {"color": palette.OVERWATCH, "ls": "--", "connectionstyle": bend}
            _arrow(axes, places[node], _part_way(places, way, 0.6), size, **style)


def moves_in(plan: Plan, step: int) -> Counter[Location]:
    """The number of robots on each edge that is used in a step."""
    return Counter(way for route in plan.routes.values() if (way := route[step])[0] != way[1])


def _places(problem: Problem) -> Mapping[str, Point]:
    """Its own positions if every node has one."""
    if problem.positions.keys() >= set(problem.nodes):
        return problem.positions
    graph = nx.Graph([edge.ends for edge in problem.edges])
    graph.add_nodes_from(problem.nodes)
    return {name: as_point(place) for name, place in nx.spring_layout(graph, seed=0).items()}


def _draw_graph(axes: Axes, places: Mapping[str, Point], problem: Problem, size: int) -> None:
    for edge in {frozenset(edge.ends): edge for edge in reversed(problem.edges)}.values():
        axes.plot(*np.array([places[end] for end in edge.ends]).T, color="#c3cad3", zorder=0)
        if len(problem.nodes) <= MOST_WEIGHED:
            wanted = f" [{edge.min_robots} robots]" if edge.min_robots > 1 else ""
            at = _part_way(places, edge.ends, 0.28)
            _label(axes, at, f"{edge.weight:.4g}{wanted}", palette.GRAPH, "none")
    for name in problem.nodes:
        rim = 3 if name in problem.goal else 1
        axes.plot(
            *places[name], "o", ms=size, color="#dcefe8", mec=palette.COVER, mew=rim, zorder=4
        )
        if len(problem.nodes) <= MOST_LABELLED:
            style: dict[str, Any] = {"ha": "center", "va": "center", "weight": "bold", "zorder": 5}
            axes.text(*places[name], printable(name), size=size * 0.42, parse_math=False, **style)
    axes.margins(0.07, 0.14)
    axes.autoscale_view()
    axes.set_axis_off()


def _part_way(places: Mapping[str, Point], way: Location, share: float) -> Point:
    (x0, y0), (x1, y1) = places[way[0]], places[way[1]]
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0)


def _arrow(axes: Axes, start: Point, end: Point, size: int, **style: Any) -> None:
    style |= {"shrinkA": size / 2 + 1, "shrinkB": size / 2 + 1}
    axes.add_patch(FancyArrowPatch(start, end, arrowstyle="-|>", mutation_scale=16, **style))


def _label(axes: Axes, at: Point, text: str, colour: str, border: str, lift: float = 0) -> None:
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": border}
    style: dict[str, Any] = {"color": colour, "size": 9, "ha": "center", "va": "center"}
    axes.annotate(text, at, (0, lift), textcoords="offset points", bbox=box, **style)
