"""The picture of `stalc check`: a map from which to read coordinates."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image
from scipy import ndimage

from stalc.base.check import Findings
from stalc.core.errors import NoWayError
from stalc.core.files import has_mark, require_replaceable, staged
from stalc.core.raster import Raster
from stalc.protocol.briefing import Briefing
from stalc.report import imagery, palette, picture
from stalc.scenario.places import frame_of
from stalc.terrain.crs import name_of
from stalc.terrain.obstacles import under_crowns

_BLOCKED, _CROWNS, _CUT_OFF = "#1d4d2b", "#8fc46a", "#a99be0"
_MARK = "STALC preview"
"""The title in the file, by which a later preview knows that it may replace it."""


def write_preview(findings: Findings, path: Path) -> None:
    """Save the picture as PNG, JPEG, SVG or PDF, by the name's ending."""
    figure = preview(findings)
    if not _is_unmarked_preview(path, figure):
        require_replaceable(path, _MARK.encode())
    with staged(path.parent) as scratch:
        if path.suffix.lower() == ".jpg":
            figure.savefig(scratch / path.name, pil_kwargs={"comment": _MARK})
        else:
            figure.savefig(scratch / path.name, metadata={"Title": _MARK})


def remove_preview(path: Path) -> None:
    """Remove a picture that no longer holds, if it is one of these."""
    if has_mark(path, _MARK.encode()):
        path.unlink()


def _is_unmarked_preview(path: Path, figure: Figure) -> bool:
    """Release 0.1.0 wrote no title: its preview is a PNG by Matplotlib of just this size."""
    if not has_mark(path, b"tEXtSoftware\0Matplotlib"):
        return False
    with suppress(OSError), Image.open(path) as image:
        return image.size == tuple(map(round, figure.bbox.size))
    return False


def preview(findings: Findings) -> Figure:
    scenario, terrain = findings.scenario, findings.scenario.terrain
    figure = Figure(figsize=(9, 9), dpi=110)
    axes = figure.add_axes((0.11, 0.1, 0.87, 0.86))
    picture.backdrop(axes, scenario)
    _tint(axes, Raster(terrain.grid, terrain.obstacles & ~terrain.holes), _BLOCKED, 0.3)
    if findings.reachable is not None:
        body = 2 * round(2 * scenario.mission.vehicle.footprint.radius / terrain.grid.cell) + 1
        crowns = under_crowns(terrain, scenario.mission.terrain)
        _tint(axes, Raster(terrain.grid, crowns), _CROWNS, 0.3)
        cut_off = ~terrain.obstacles & ~ndimage.maximum_filter(findings.reachable, body)
        _tint(axes, Raster(terrain.grid, cut_off), _CUT_OFF, 0.6)
    picture.graticule(axes, terrain, terrain.grid.bounds)

    for zone in scenario.slow_zones:
        rings = shapely.get_rings(shapely.get_parts(zone.area))
        picture.lines(axes, map(shapely.get_coordinates, rings), color=palette.INK, linestyle=":")
    goals = [goal for order in (scenario.goals, *scenario.later_goals) for goal in order]
    picture.landmarks(axes, scenario.observers, goals)
    marks = {robot.start: robot.name if robot.placed else "start" for robot in scenario.robots}
    marks |= {point: "via" for goal in goals for point in goal.via}
    briefing = findings.briefing
    if briefing and (radio := briefing.radio):
        marks |= {briefing.ends[name]: "relay" for name in radio.relays}
        marks[radio.base] = f"{marks[radio.base]}, base" if radio.base in marks else "base"
    for point, name in marks.items():
        axes.plot(*point, "s", color="white", mec=palette.INK, mew=1.5, ms=6, zorder=7)
        picture.note(axes, name, point, color=palette.INK, size=8, weight="bold", zorder=7)

    key = [
        Patch(color=_BLOCKED, alpha=0.5, label="not drivable"),
        Patch(color=_CUT_OFF, alpha=0.6, label="cut off from the start"),
        Line2D([], [], color=palette.OBSERVER, marker="^", ms=9, linestyle="", label="observer"),
    ]
    if scenario.mission.terrain.under_trees:
        key.insert(1, Patch(color=_CROWNS, alpha=0.5, label="under crowns"))
    if briefing and briefing.radio:
        key += _draw_coverage(axes, briefing)
    if isinstance(findings.fault, NoWayError) and findings.fault.place:
        key += _draw_cut(axes, findings.fault)
    figure.legend(handles=key, loc="lower center", ncols=6, fontsize=9, frameon=False)
    axes.set_title(name_of(frame_of(terrain).source_crs), size=10, parse_math=False)
    return figure


def _draw_coverage(axes: Axes, briefing: Briefing) -> list[Line2D]:
    """Draw the routes by whether their robots are in touch, and return the lines for the key."""
    kinds = {
        "in touch": (palette.robot_colour(3), 2.2, list(map(briefing.route, briefing.legs))),
        "out of touch": (palette.INK, 3.6, imagery.shadows(briefing)),
    }
    for colour, width, paths in kinds.values():
        for path in paths:
            axes.plot(
                *path.T, color=colour, lw=width, marker="o", ms=width, markevery=[-1], zorder=5
            )
    return [Line2D([], [], color=c, lw=width, label=name) for name, (c, width, _) in kinds.items()]


def _draw_cut(axes: Axes, fault: NoWayError) -> list[Line2D]:
    """Mark where the way is cut, and return the marks for the key."""
    style: dict[str, Any] = {"color": palette.OBSERVER, "path_effects": picture.HALO, "zorder": 8}
    marks = axes.plot(*np.array(fault.place), "X", ms=11, label="the way is cut", **style)
    if len(way := np.array(fault.way)):
        marks += axes.plot(*way.T, "--", linewidth=1.3, label="nearest to a way", **style)
    return marks


def _tint(axes: Axes, cells: Raster, colour: str, opacity: float) -> None:
    veil = imagery.veil(Raster(cells.grid, cells.values.view(np.uint8)), colour, opacity)
    west, south, east, north = veil.grid.bounds
    axes.imshow(veil.values, extent=(west, east, south, north), interpolation="nearest")
