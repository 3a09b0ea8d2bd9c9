"""The brief's map. It is all in greys and patterns, so that any printer shows all of it."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from scipy import ndimage

from stalc.core.geometry import Point
from stalc.core.raster import Bounds, Raster
from stalc.report import imagery, picture
from stalc.report.forecast import Foresight
from stalc.report.model import Risk
from stalc.report.orders import Order
from stalc.report.text import printable
from stalc.terrain.georeference import WGS84, convert

INCHES = 7.2, 7.6
"""Within the margins of both A4 and Letter, with room for a heading."""
_SEEN, _BLOCKED = "#8c8c8c", "#c0c0c0"
"""The greys of the hatching, and of ground that is not drivable."""
_STYLE: dict[Any, Any] = {
    "hatch.linewidth": 0.4,
    "hatch.color": _SEEN,
    "svg.fonttype": "none",
    "svg.hashsalt": "brief",
}


def draw_map(
    foresight: Foresight,
    orders: Sequence[Order],
    places: Mapping[str, Point],
    risks: Sequence[Risk],
) -> bytes:
    """As SVG. `places` are the lettered ones, and `risks` are numbered from 1."""
    scenario, briefing = foresight.planned.scenario, foresight.planned.briefing
    figure = Figure(figsize=INCHES, dpi=200, layout="constrained")
    axes, bounds = figure.add_subplot(), _squared(imagery.focus(scenario, foresight.drive))
    _ground(axes, foresight, bounds)
    picture.graticule(axes, scenario.terrain, bounds)
    picture.lines(axes, map(briefing.route, briefing.legs), color="black", linewidth=1, zorder=4)
    near = (bounds[2] - bounds[0]) / 30
    for number, risk in enumerate(risks, start=1):
        axes.plot(*np.array(risk.path).T, color="black", lw=4.5, solid_capstyle="butt", zorder=5)
        before = sum(math.dist(risk.position, each.position) < near for each in risks[: number - 1])
        _tag(axes, str(number), risk.position, (-11 - 13 * before, 11), "square", "white", "black")
    for order in orders:
        if order.role == "watches":
            axes.plot(*order.position, "D", color="white", mec="black", ms=5.5, zorder=6)
    for letter, point in places.items():
        _tag(axes, letter, point, (11, -11), "circle", "black", "white")
    for observer in scenario.observers:
        picture.lines(axes, imagery.whereabouts(observer), color="black", lw=0.8, ls="--", zorder=6)
        axes.plot(*observer.centre, "^", color="black", mec="white", ms=11, zorder=7)
        _name(axes, observer.name, observer.centre)
    for goal in scenario.goals:
        axes.add_patch(Circle(goal.position, goal.radius, fill=False, lw=1.6, zorder=6))
        _name(axes, goal.name, (goal.position[0], goal.position[1] + goal.radius))
    picture.frame(axes, bounds)
    axes.tick_params(labelsize=7)
    _scale_and_north(axes, bounds, scenario.terrain.grid.crs)
    figure.legend(handles=_key(), loc="outside lower center", ncols=3, frameon=False, fontsize=8.5)
    buffer = io.BytesIO()
    with rc_context(_STYLE):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()


def _squared(bounds: Bounds) -> Bounds:
    """Widened so that it is no strip, and has room at its edges for names."""
    low, high = np.reshape(bounds, (2, 2))
    half = np.maximum(high - low, 0.8 * (high - low).max()) / 2 * 1.06
    (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half
    return west, south, east, north


def _ground(axes: Axes, foresight: Foresight, bounds: Bounds) -> None:
    terrain, graph = foresight.scenario.terrain.crop(bounds), foresight.planned.graph
    relief, (west, south, east, north) = imagery.relief(terrain), terrain.grid.bounds
    shade = (relief.values.mean(axis=2) / 255 * 1.07).clip(0, 1) ** 0.8
    axes.imshow(shade, cmap="gray", vmin=0, vmax=1, extent=(west, east, south, north))
    threshold = foresight.scenario.mission.graph.cover_threshold
    seen = graph.visibility.crop(bounds).values >= threshold
    open_ground = Raster(terrain.grid, (seen & ~terrain.obstacles).astype(np.float32))
    shown = imagery.shown(open_ground, 400)
    x, y = np.moveaxis(shown.grid.centres(*np.indices(shown.grid.shape)), -1, 0)
    share = ndimage.gaussian_filter(shown.values, 1)
    if share.max() > 0.5:
        hatching = axes.contourf(x, y, share, [0.5, 2], colors="none", hatches=["////"], zorder=2)
        hatching.set(edgecolor=_SEEN, linewidth=0.4)


def _name(axes: Axes, name: str, at: Point) -> None:
    """It stays text, so that the browser can take any script's letters from its own fonts."""
    box = {"boxstyle": "square,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.8}
    style: dict[str, Any] = {"size": 9, "weight": "bold", "ha": "center", "bbox": box, "zorder": 9}
    axes.annotate(
        printable(name),
        at,
        (0, 9),
        textcoords="offset points",
        parse_math=False,
        in_layout=False,
        **style,
    )


def _tag(axes: Axes, text: str, at: Point, offset: Point, shape: str, ink: str, paper: str) -> None:
    axes.annotate(
        text,
        at,
        offset,
        textcoords="offset points",
        size=8,
        weight="bold",
        color=ink,
        ha="center",
        va="center",
        bbox={"boxstyle": f"{shape},pad=0.22", "facecolor": paper, "linewidth": 0.7},
        arrowprops={"arrowstyle": "-", "linewidth": 0.6, "shrinkB": 0},
        zorder=8,
    )


def _scale_and_north(axes: Axes, bounds: Bounds, crs: str) -> None:
    """North is true north where the site is on the globe, and otherwise the grid's."""
    quarter = (bounds[2] - bounds[0]) / 4
    power = 10 ** math.floor(math.log10(quarter))
    length = max(step * power for step in (1, 2, 5) if step * power <= quarter)
    style = {"size_vertical": quarter / 45, "pad": 0.5, "sep": 3, "fontproperties": {"size": 9}}
    axes.add_artist(AnchoredSizeBar(axes.transData, length, f"{length:g} m", "lower left", **style))
    centre, north = np.reshape(bounds, (2, 2)).mean(axis=0), np.array([0.0, 1.0])
    if crs:
        north = convert(convert(centre, crs, WGS84) + 1e-4 * north, WGS84, crs) - centre
    axes.annotate(
        "N",
        (1.04, 0.99),
        tuple(-38 * north / np.hypot(*north)),
        "axes fraction",
        "offset points",
        {"arrowstyle": "-|>", "color": "black", "linewidth": 1.5, "mutation_scale": 16},
        size=11,
        weight="bold",
        ha="center",
        annotation_clip=False,
    )


def _key() -> list[Line2D | Patch]:
    def mark(label: str, marker: str, face: str) -> Line2D:
        return Line2D([], [], ls="", marker=marker, mfc=face, mec="black", ms=8, label=label)

    return [
        Line2D([], [], color="black", linewidth=1, label="routes"),
        Line2D([], [], color="black", linewidth=4.5, label="worst stretches, by number"),
        mark("places in the orders, by letter", "o", "white"),
        mark("watch post", "D", "white"),
        mark("observer, within the dashes", "^", "black"),
        Patch(facecolor="white", edgecolor=_SEEN, hatch="////", label="open to view"),
        Patch(color=_BLOCKED, label="not drivable"),
    ]
