"""Where the way to a place is cut, and by what."""

import math
from collections import Counter
from collections.abc import Collection

import numpy as np
import shapely

from stalc.core.errors import NoWayError
from stalc.core.geometry import Point, Points, as_point
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.graph.cover_map import CoverMap
from stalc.pathfinding.search import cells_at, centres_of, dijkstra
from stalc.scenario.places import written
from stalc.terrain.obstacles import steep_cells

BARRIER, PINCH = 300.0, 100.0
"""Metres of detour that the search takes to spare one of obstacle, and one too narrow to drive."""


def no_way(
    cover_map: CoverMap, components: Raster, allowed: Collection[int], point: Point, what: str
) -> NoWayError:
    """The error for a place, named `what`, on none of the `allowed` parts of drivable ground."""
    reachable = np.isin(components.values, list(allowed))
    scenario, grid = cover_map.scenario, cover_map.travel.grid
    terrain, here = scenario.terrain, shapely.Point(point)
    opening = f"{what} {written(terrain, point)} cannot be reached"
    width = 2 * scenario.mission.robot.least_clearance
    if cover_map.trespasses(point):
        return NoWayError(f"{opening}: it is within an observer's keep_away distance.", point)
    if any(area.intersects(here) for area in scenario.closed):
        return NoWayError(f"{opening}: it is in a closed area.", point)
    if not reachable.any():
        start = scenario.robots[0].start
        cause = f"the team has no ground {width:.1f} m wide at its start, {written(terrain, start)}"
        return NoWayError(f"{opening}: {cause}.", start)

    blocked = np.isinf(cover_map.travel.values)
    costs = Raster(grid, np.where(terrain.obstacles, BARRIER, np.where(blocked, PINCH, 1)))
    tree = dijkstra(costs, cells_at(grid, point), first_of=reachable)
    cells = tree.way_back(tree.found)
    way = centres_of(grid, cells)
    beyond = components.values.flat[cells] * ~reachable.flat[cells]
    first = way[: np.argmax(np.append(beyond, 1) > 0) + 1]
    edge, length, cuts = as_point(way[0]), Polyline(first).length, len({*beyond.tolist()} - {0})
    gone = min(math.dist(robot.start, edge) for robot in scenario.robots)
    more = f", and {cuts - 1} more time{'s' * (cuts > 2)} further on" if cuts > 1 else ""
    cause, advice = _cause(cover_map, first)
    return NoWayError(
        f"{opening}: there is no way from the team's start that is {width:.1f} m wide. The team "
        f"can get to {written(terrain, edge)}, {gone:.0f} m from its start and "
        f"{math.dist(edge, point):.0f} m short. There the way is cut for {max(length, 1):.0f} m "
        f"by {cause}{more}. {advice}",
        edge,
        way,
    )


def _cause(cover_map: CoverMap, barrier: Points) -> tuple[str, str]:
    """What keeps robots off those points, from either side, and what the user can do about it."""
    scenario, spec = cover_map.scenario, cover_map.scenario.mission.terrain
    beside = shapely.MultiPoint(barrier).buffer(scenario.mission.robot.least_clearance + 0.01)
    if any(zone.intersects(beside) for zone in cover_map.zones):
        return "an observer's keep_away distance", "Shorten that, or choose another goal."
    near = scenario.terrain.crop(beside.buffer(3 * scenario.terrain.grid.cell).bounds)
    reach = beside.buffer(1.5 * near.grid.cell)
    if any(area.intersects(reach) for area in scenario.closed):
        return "a closed area", "Reopen it, or choose another goal."
    x, y = np.moveaxis(near.grid.centres(*np.indices(near.grid.shape)), -1, 0)
    culprits, above = near.obstacles & shapely.contains_xy(reach, x, y), near.surface - near.ground
    outside = near.limits is not None and ~shapely.contains_xy(near.limits, x, y)
    marked = near.marked is not None and near.marked
    raised = above > spec.obstacle_height
    remedy = "mark a way that you know as terrain.drivable"
    if near.woods and not spec.under_trees:
        remedy = f"set terrain.under_trees, or {remedy}"
    kinds = [
        (outside, "the mission's bounds", "Widen terrain.bounds or terrain.boundary."),
        (marked, "what terrain.obstacles marks", "Leave a gap in it, or choose another goal."),
        (near.holes, "a hole in the data", "Give terrain that covers it."),
        (
            raised,
            f"trees or buildings up to {max(above[culprits].max(initial=0), 1):.0f} m tall",
            f"If robots can pass under those, {remedy}.",
        ),
        (
            steep_cells(near.ground, near.grid.cell, spec.max_slope),
            f"ground steeper than {spec.max_slope:g}°",
            "Raise terrain.max_slope if the robots can take that.",
        ),
        (True, "something thin, as a bough, a wire or a pole", f"If it hangs overhead, {remedy}."),
    ]
    first_that_fits = np.argmax([np.broadcast_to(cells, x.shape) for cells, _, _ in kinds], axis=0)
    sides = [kinds[kind] for kind, _ in Counter(first_that_fits[culprits].tolist()).most_common(2)]
    if not sides:
        return "the edge of the map", "Give terrain that reaches further."
    return " and ".join(side[1] for side in sides), " ".join(side[2] for side in sides)
