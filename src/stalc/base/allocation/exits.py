"""Ways out for robots that stand where no path may run, as in an area that was just closed."""

from dataclasses import replace

import numpy as np
import shapely

from stalc.core.geometry import Point, Points, stack
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.graph.cover_map import keep_away_zones
from stalc.graph.model import Graph
from stalc.pathfinding.paths import crop_around, path_near_first
from stalc.pathfinding.search import least_cost_path
from stalc.pathfinding.slopes import Travel
from stalc.pathfinding.travel import travel_map
from stalc.scenario.model import Scenario
from stalc.terrain.georeference import burn

CLOSED_COST = 20.0
"""The cost of a metre of closed ground on the way out: high, so that the way is nearly shortest."""
CRAMPED_COST = 200.0
"""The cost of a metre too near an obstacle on the way out, which is taken only if none other is."""
EXIT_ROOM = 60.0
"""Metres round a robot and its node within which its way out is sought."""


def maps_with_exits(scenario: Scenario, graph: Graph) -> tuple[Travel, Raster]:
    """The travel costs and the obstacles, both with a way out for each robot that needs one."""
    travel, exits = graph.travel, []
    for robot in scenario.robots:
        node = graph.nodes[graph.starts[robot.name]].position
        if robot.placed and not np.isfinite(graph.travel.at(robot.start)):
            exits.append(np.array([robot.start]))
            if path_near_first(graph.travel, robot.start, node) is None:
                travel, way_out = _open_exit(scenario, graph, travel, robot.start, node)
                exits.append(way_out)
    return travel, _obstacles(scenario, stack(exits))


def _open_exit(
    scenario: Scenario, graph: Graph, travel: Travel, start: Point, node: Point
) -> tuple[Travel, Points]:
    """The costs with a corridor opened from `start` towards `node`, and the points of that."""
    terrain = scenario.terrain
    walls = crop_around(Raster(terrain.grid, terrain.obstacles), [start, node], EXIT_ROOM)
    fits = np.isfinite(travel_map(walls, graph.visibility, scenario.mission.robot).values)
    soft = crop_around(travel, [start, node], EXIT_ROOM)
    np.copyto(soft.values, np.where(fits, CLOSED_COST, CRAMPED_COST), where=np.isinf(soft.values))
    soft.values[walls.values] = np.inf
    path = least_cost_path(soft, start, node)
    if path is None:
        return travel, stack([])
    path = Polyline(path).densified()
    path = path[~np.isfinite(travel.at(path))]
    corners = travel.grid.cell * np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)])
    beside = stack([path + corner for corner in corners])
    opened = travel.values.copy()
    opened[travel.grid.index(beside)] = soft.at(beside)
    return replace(travel, values=opened), path


def _obstacles(scenario: Scenario, exits: Points) -> Raster:
    """Mapped obstacles, closed areas and keep-away zones, with the last two open at the exits."""
    terrain, clearance = scenario.terrain, scenario.mission.robot.least_clearance
    # Paths keep only the centre out of these zones, but keep the whole body off obstacles.
    starts = shapely.MultiPoint([robot.start for robot in scenario.robots])
    zones = [zone for zone in keep_away_zones(scenario) if not zone.intersects(starts)]
    areas = [*scenario.closed, *(zone.buffer(-clearance - terrain.grid.cell) for zone in zones)]
    if not (areas := [area for area in areas if not area.is_empty]):
        return Raster(terrain.grid, terrain.obstacles)
    closed = burn(areas, terrain.grid, touched=True)
    if len(exits):
        closed &= ~burn(
            [shapely.MultiPoint(exits).buffer(clearance, quad_segs=4)], terrain.grid, touched=True
        )
    return Raster(terrain.grid, terrain.obstacles | closed)
