"""The map layers that pictures and the replay share."""

import math

import numpy as np
import shapely
from matplotlib.colors import LightSource, to_rgb
from rasterio import features

from stalc.core.geometry import Points
from stalc.core.polyline import Polyline
from stalc.core.raster import Bounds, Grid, Raster
from stalc.graph.model import Edge, Graph
from stalc.protocol.briefing import Briefing
from stalc.report import palette
from stalc.scenario.model import Observer, Scenario
from stalc.simulation.drive import Drive
from stalc.terrain.aerial import aerial
from stalc.terrain.georeference import transform_of
from stalc.terrain.model import Terrain
from stalc.visibility.observers import outline

MAX_PIXELS = 1600
"""Along the longer side of a layer. A larger site is shown with coarser cells."""
_WEDGE = 25.0
"""Metres to which an observer's field of view is drawn."""
_OPEN, _BLOCKED, _HOLE = (0.95, 0.94, 0.91), (0.62, 0.69, 0.64), (0.45, 0.45, 0.5)


def shown(raster: Raster, pixels: int = MAX_PIXELS) -> Raster:
    """The raster, thinned if it has more cells along a side than that."""
    grid = raster.grid
    stride = math.ceil(max(grid.shape) / pixels)
    values = raster.values[stride // 2 :: stride, stride // 2 :: stride]
    rows, cols = values.shape
    return Raster(Grid(grid.west, grid.north, grid.cell * stride, rows, cols, grid.crs), values)


def relief(terrain: Terrain) -> Raster:
    """The surface lit from the north-west, in RGB, darker where it cannot be driven."""
    surface, obstacles, holes = (
        shown(Raster(terrain.grid, layer))
        for layer in (terrain.surface, terrain.obstacles, terrain.holes)
    )
    cell = surface.grid.cell
    north, east = np.gradient(surface.values, -cell, cell)
    # Compressing steep slopes lets a gentle rise show beside a wall or a tree.
    normals = np.dstack([-np.tanh(2.5 * east), -np.tanh(2.5 * north), np.ones_like(east)])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    sun = LightSource(azdeg=315, altdeg=45).direction
    light = 1 + 0.36 * (normals @ sun - sun[2])
    colours = np.where(obstacles.values[..., None], _BLOCKED, _OPEN)
    colours[holes.values] = _HOLE
    return Raster(surface.grid, np.clip(255 * colours * light[..., None], 0, 255).astype(np.uint8))


def photograph(scenario: Scenario) -> Raster | None:
    """The user's aerial image, if the mission has one."""
    grid = scenario.terrain.grid
    scale = min(MAX_PIXELS / max(grid.shape), 3.0)  # it is often finer than the elevation
    rows, cols = round(grid.rows * scale), round(grid.cols * scale)
    grid = Grid(grid.west, grid.north, grid.cell / scale, rows, cols, grid.crs)
    pixels = aerial(scenario.mission.terrain, grid)
    return None if pixels is None else Raster(grid, pixels)


def closed_ground(terrain: Terrain, briefing: Briefing) -> Raster | None:
    """A tint over what has been closed since the terrain was mapped."""
    grid = briefing.obstacles.grid
    (top,), (left,) = terrain.grid.index(grid.centres([0], [0]))
    mapped = terrain.obstacles[top : top + grid.rows, left : left + grid.cols]
    closed = briefing.obstacles.values.astype(bool) & ~mapped
    return veil(Raster(grid, closed), palette.INK) if closed.any() else None


def shadows(briefing: Briefing) -> list[Points]:
    """The parts of the routes on which the plan foresees a robot to be out of touch."""
    found = briefing.radio.shadows if briefing.radio else ()
    return [Polyline(briefing.route(each.robot)).section(each.begins, each.ends) for each in found]


def veil(chance: Raster, colour: str, opacity: float = 0.62) -> Raster:
    """One colour in RGBA, clear at 0. The square root keeps a small chance noticeable."""
    chance = shown(chance)
    pixels = np.empty((*chance.grid.shape, 4), np.uint8)
    pixels[..., :3] = np.round(255 * np.array(to_rgb(colour)))
    levels = np.round(24 * np.sqrt(np.clip(chance.values, 0, 1))) / 24  # few levels pack well
    pixels[..., 3] = 255 * opacity * levels
    return Raster(chance.grid, pixels)


def outlines(labels: Raster) -> list[Points]:
    """The rings round each labelled area, without the holes too small to see."""
    labels = shown(labels)
    grid, values = labels.grid, labels.values.astype(np.int32)
    transform = transform_of(grid)
    rings = []
    for geometry, _ in features.shapes(values, values > 0, connectivity=8, transform=transform):
        for ring in map(shapely.Polygon, geometry["coordinates"]):
            if ring.area > 40 * grid.cell**2:
                rings.append(shapely.get_coordinates(ring.simplify(0.9 * grid.cell)))
    return rings


def whereabouts_area(observer: Observer) -> shapely.Geometry:
    """Where the observer may be: two sigmas, its area or line, or its samples."""
    shape, pad = outline(observer)
    return shape.buffer(max(pad, 0.5), quad_segs=12)


def whereabouts(observer: Observer) -> list[Points]:
    """The rings round that. If it does not see all round, the last is a wedge of what it faces."""
    parts = shapely.get_parts(whereabouts_area(observer))
    rings = list(map(shapely.get_coordinates, shapely.get_rings(parts)))
    wedge = field_of_view(observer, outline(observer)[1] + _WEDGE)
    return rings if wedge is None else [*rings, wedge]


def field_of_view(observer: Observer, reach: float) -> Points | None:
    """The outline of what it faces, out to `reach` metres; None if it sees all round."""
    if observer.field_of_view >= math.tau:
        return None
    turns = observer.facing + observer.field_of_view * np.linspace(-0.5, 0.5, 25)
    arc = min(reach, observer.range) * np.column_stack([np.cos(turns), np.sin(turns)])
    return np.vstack([(0, 0), arc, (0, 0)]) + observer.centre


def one_way(graph: Graph) -> list[Edge]:
    """One direction of each edge, which is all that a map can show."""
    return [edge for (a, b), edge in graph.edges.items() if a < b or (b, a) not in graph.edges]


def focus(scenario: Scenario, drive: Drive) -> Bounds:
    """The part of the site that holds the tracks, routes, goals and observers, with a margin."""
    places = [track[:, 1:3] for track in drive.tracks.values()]
    places += [briefing.route(name) for _, briefing in drive.briefings for name in briefing.legs]
    places += [np.array([seen.centre]) for _, present in drive.observers for seen in present]
    points, site = np.vstack(places), scenario.terrain.grid.bounds
    margin = 15.0 + 0.04 * np.ptp(points, axis=0).max()
    west, south = np.maximum(points.min(axis=0) - margin, site[:2])
    east, north = np.minimum(points.max(axis=0) + margin, site[2:])
    return west, south, east, north
