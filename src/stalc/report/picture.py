"""A plan, or a drive, on its terrain."""

import io
from collections.abc import Container, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MaxNLocator

from stalc.core.errors import InputError
from stalc.core.geometry import Point, Points
from stalc.core.polyline import Polyline
from stalc.core.raster import Bounds, Raster
from stalc.graph.model import Graph
from stalc.planner.plan import Plan
from stalc.planner.problem import Problem
from stalc.protocol.briefing import Briefing
from stalc.report import imagery, palette
from stalc.report.schematic import draw_problem
from stalc.report.text import printable
from stalc.scenario.model import Goal, Observer, Scenario
from stalc.simulation.drive import Drive
from stalc.terrain.georeference import convert
from stalc.terrain.model import Terrain

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned

HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
NAMED_IN_LEGEND = 12


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def plot(
    planned: "Planned | Graph | Problem",
    drive: Drive | Plan | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw a planned mission with any drive, a graph of cover, or a problem with any plan.

    With `ax`, it is drawn there, and that figure is returned.
    """
    expected = Plan if isinstance(planned, Problem) else () if isinstance(planned, Graph) else Drive
    if not (drive is None or isinstance(drive, expected)):
        raise InputError("plot takes a planned mission and its drive, or a problem and its plan.")
    axes = ax or Picture(figsize=(9.8, 8), dpi=120, layout="compressed").add_subplot()
    figure = axes.figure.figure
    if isinstance(planned, Problem):
        draw_problem(axes, planned, drive if isinstance(drive, Plan) else None)
        return figure
    robots: Iterable[str] = ()
    if isinstance(planned, Graph):
        blocked = Raster(planned.travel.grid, np.isinf(planned.travel.values))
        _show(axes, imagery.veil(blocked, palette.COVER, 0.35))
        _show_seen(axes, planned.visibility)
        _draw_graph(axes, planned, planned.nodes)
    elif not isinstance(drive, Plan):
        draw(axes, planned, drive)
        robots = drive.tracks if drive else planned.briefing.legs
    axes.set(xlabel="east (m)", ylabel="north (m)")
    if ax:
        legend(ax, robots, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3)
    else:
        legend(figure, robots)
    return figure


def draw(axes: Axes, planned: "Planned", drive: Drive | None = None) -> None:
    """Draw the plan and any drive. After a replan it is the last revision."""
    scenario = planned.scenario
    briefing = drive.briefings[-1][1] if drive and drive.briefings else planned.briefing
    graph = (drive.plans.get(briefing.revision, planned) if drive else planned).graph
    backdrop(axes, scenario, briefing.visibility)
    if closed := imagery.closed_ground(scenario.terrain, briefing):
        _show(axes, closed)
    _draw_graph(axes, graph, graph.nodes.keys() - set(graph.goals))
    for index, name in enumerate(drive.tracks if drive else briefing.legs):
        colour = palette.robot_colour(index)
        if drive and name in briefing.legs:
            axes.plot(*briefing.route(name).T, ":", color=colour, linewidth=1, zorder=4)
        path = drive.tracks[name][:, 1:3] if drive else briefing.route(name)
        # Each line is thinner than the one under it, so that a shared path shows every robot.
        axes.plot(*path.T, color=colour, linewidth=max(3.4 - 1.1 * index, 1.0), zorder=5)
        axes.plot(*path[0], "s", color="white", mec=colour, mew=1.5, ms=5, zorder=6)
        axes.plot(*path[-1], "o", color=colour, mec="white", ms=6, zorder=6)
    for sight in _watches(briefing):  # the post is marked, as the line often lies under a track
        axes.plot(
            *sight.T,
            "--D",
            color=palette.OVERWATCH,
            lw=1.1,
            ms=6,
            mec="white",
            markevery=[0],
            zorder=6,
        )
    for contact in drive.contacts if drive else ():
        axes.plot(*contact.position, "X", color=palette.INK, mec="white", ms=11, zorder=8)
    landmarks(axes, drive.observers[-1][1] if drive else scenario.observers, briefing.goals)


def backdrop(axes: Axes, scenario: Scenario, visibility: Raster | None = None) -> None:
    """Relief, or the user's aerial image, with the ground that is seen tinted."""
    _show(axes, imagery.photograph(scenario) or imagery.relief(scenario.terrain))
    if visibility:
        _show_seen(axes, visibility)
    frame(axes, scenario.terrain.grid.bounds)


def _show_seen(axes: Axes, visibility: Raster) -> None:
    _show(axes, imagery.veil(visibility, palette.SEEN))
    axes.ticklabel_format(useOffset=False, style="plain")


def _draw_graph(axes: Axes, graph: Graph, named: Container[str]) -> None:
    lines(axes, imagery.outlines(graph.regions), color=palette.COVER, linewidth=0.5, alpha=0.7)
    paths = (edge.path for edge in imagery.one_way(graph))
    lines(axes, paths, color=palette.GRAPH, linewidth=0.7, alpha=0.75)
    for node in graph.nodes.values():
        axes.plot(*node.position, "o", color="white", mec=palette.GRAPH, ms=4, zorder=3)
        if node.name in named:
            note(axes, node.name, node.position, color=palette.GRAPH, size=6.5)
    axes.tick_params(labelsize=8)


def landmarks(axes: Axes, observers: Iterable[Observer], goals: Iterable[Goal]) -> None:
    for observer in observers:
        lines(axes, imagery.whereabouts(observer), color=palette.OBSERVER, linewidth=1, zorder=7)
        axes.plot(*observer.centre, "^", color=palette.OBSERVER, mec="white", ms=11, zorder=7)
        note(axes, f" {observer.name}", observer.centre, color=palette.OBSERVER, size=8, zorder=7)
    for goal in goals:
        axes.add_patch(Circle(goal.position, goal.radius, fill=False, color=palette.INK, zorder=7))
        top = goal.position[0] + 0.7 * goal.radius, goal.position[1] + 0.7 * goal.radius
        note(axes, goal.name, top, color=palette.INK, size=8, ha="center", weight="bold", zorder=7)


def legend(figure: Figure | Axes, robots: Iterable[str], **placement: Any) -> None:
    names = list(robots)[:NAMED_IN_LEGEND]
    entries = [
        *(
            (
                Line2D([], [], color=palette.robot_colour(index), linewidth=2.5),
                f" {printable(name)}",
            )
            for index, name in enumerate(
                names
            )  # the space keeps a name such as _a from being hidden
        ),
        (
            Line2D([], [], color=palette.OVERWATCH, linestyle="--", marker="D", mec="white"),
            " overwatch",
        ),
        (Line2D([], [], color=palette.GRAPH, linewidth=0.8, marker="o", mfc="white"), " graph"),
        (Patch(fill=False, edgecolor=palette.COVER), " cover region"),
        (Patch(color=palette.SEEN, alpha=0.6), " seen"),
        (Line2D([], [], color=palette.OBSERVER, marker="^", ms=9, linestyle=""), " observer"),
    ]
    placement = placement or {"loc": "outside right upper"}
    key = figure.legend(*zip(*entries, strict=True), frameon=False, fontsize=9, **placement)
    for text in key.get_texts():
        text.set_parse_math(False)


def graticule(axes: Axes, terrain: Terrain, bounds: Bounds) -> None:
    """Lines and ticks in the coordinates that the user writes, which need not be the grid's."""
    west, south, east, north = bounds
    xs, ys = np.linspace(west, east, 20), np.linspace(south, north, 20)
    mesh = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    written = convert(mesh, terrain.grid.crs, terrain.source_crs).reshape(20, 20, 2)
    for axis, name, along, values, edge in (
        (axes.xaxis, "x", xs, written[..., 0], written[0, :, 0]),
        (axes.yaxis, "y", ys, written[..., 1], written[:, 0, 1]),
    ):
        levels = MaxNLocator(8, steps=[1, 2, 5]).tick_values(values.min(), values.max())
        axes.contour(xs, ys, values, levels, colors="0.15", linewidths=0.3, linestyles="-")
        order = np.argsort(edge)
        ticks = levels[(edge.min() <= levels) & (levels <= edge.max())]
        axis.set_ticks(np.interp(ticks, edge[order], along[order]), [f"{t:.10g}" for t in ticks])
        axis.set_label_text(name)
    axes.tick_params(labelsize=8)


def frame(axes: Axes, bounds: Bounds) -> None:
    axes.set(xlim=bounds[::2], ylim=bounds[1::2], aspect="equal")


def lines(axes: Axes, paths: Iterable[Points], **style: Any) -> None:
    axes.add_collection(LineCollection(list(paths), **style), autolim=False)


def note(axes: Axes, text: str, at: Point, **style: Any) -> None:
    label = axes.annotate(
        printable(text), at, (3, 3), textcoords="offset points", parse_math=False, **style
    )
    label.set(path_effects=HALO, clip_on=True, in_layout=False)


def _show(axes: Axes, image: Raster) -> None:
    west, south, east, north = image.grid.bounds
    axes.imshow(image.values, extent=(west, east, south, north), interpolation="bilinear")


def _watches(briefing: Briefing) -> Iterable[Points]:
    """Lines from each watcher's post to the most exposed point of the crossing that it watches."""
    for name, legs in briefing.legs.items():
        for index, leg in enumerate(legs):
            if leg.coalition[:1] == (name,):
                path = Polyline(leg.path).resampled(1.0)
                worst = path[briefing.visibility.at(path).argmax()]
                for watcher in leg.watchers:
                    yield np.array([briefing.legs[watcher][index].path[-1], worst])
