"""The ground, the graph and the routes."""

from collections.abc import Mapping

import numpy as np
import shapely

from stalc.core.geometry import Point, Pose
from stalc.core.raster import Raster
from stalc.graph.model import Graph
from stalc.protocol.briefing import Briefing
from stalc.report import imagery, palette
from stalc.scenario.model import Scenario
from stalc_ros.base.rviz.canvas import Canvas, rgba
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message


def terrain_map(scenario: Scenario, origin: Point) -> Message:
    """Shaded relief, for the colour scheme `map`: 0 is white and 100 black."""
    relief = imagery.relief(scenario.terrain)
    return _map(Raster(relief.grid, 100 - relief.values.mean(axis=2) / 2.55), origin)


def visibility_map(graph: Graph, origin: Point) -> Message:
    """For the colour scheme `costmap`: clear at 0, then from blue to red at 98."""
    chance = imagery.shown(graph.visibility)
    return _map(Raster(chance.grid, np.ceil(98 * chance.values)), origin)


def graph_markers(scenario: Scenario, graph: Graph, origin: Point) -> Message:
    canvas = Canvas(origin, 0.1)
    canvas.lines("regions", imagery.outlines(graph.regions), 0.5, rgba(palette.COVER))
    canvas.lines("edges", (edge.path for edge in imagery.one_way(graph)), 0.5, rgba(palette.GRAPH))
    canvas.dots("nodes", [node.position for node in graph.nodes.values()], 3.0, rgba(palette.GRAPH))
    sights = []
    for watch in graph.overwatch:
        path = graph.edges[watch.edge].path
        sights.append(np.array([watch.posts[0], path[np.argmax(graph.visibility.at(path))]]))
    canvas.lines("overwatch", sights, 0.3, rgba(palette.OVERWATCH, 0.5))
    for observer in scenario.observers:
        colour = rgba(palette.OBSERVER)
        canvas.lines("observers", imagery.whereabouts(observer), 0.8, colour)
        canvas.dots("observers", observer.centre, 3.0, colour)
        canvas.text("observers", np.add(observer.centre, (0, 9)), "observer", 6.0, colour)
    closed = shapely.get_rings(shapely.get_parts(list(scenario.closed)))
    canvas.lines("closed areas", map(shapely.get_coordinates, closed), 1.0, rgba(palette.INK))
    return canvas.message


def route_markers(
    briefing: Briefing,
    proposal: Briefing | None,
    causes: Mapping[int, str],
    colours: Mapping[str, str],
    origin: Point,
) -> Message:
    """The plan in force, the one that waits for approval, and why each revision was made."""
    canvas = Canvas(origin, 0.2)
    for name in briefing.legs:
        canvas.lines("routes", [briefing.route(name)], 0.8, rgba(colours[name]))
    for name in proposal.legs if proposal else ():
        assert proposal
        canvas.lines("proposal", [proposal.route(name)], 2.5, rgba(colours[name], 0.35))
    for goal in (proposal or briefing).goals:
        ring = shapely.get_coordinates(shapely.Point(goal.position).buffer(goal.radius))
        canvas.lines("goals", [ring], 0.6, rgba(palette.INK))
        above = np.add(goal.position, (0, goal.radius + 5))
        canvas.text("goals", above, f"goal for {goal.robots}", 6.0, rgba(palette.INK))
    west, _, east, north = briefing.obstacles.grid.bounds
    for row, (revision, cause) in enumerate(sorted(causes.items())):
        standing = ""
        if proposal and revision == proposal.revision:
            standing = " (waits for approval)"
        elif revision == briefing.revision:
            standing = " (in force)"
        at = (west + east) / 2, north + 8 * (len(causes) - row)
        canvas.text("revisions", at, f"plan {revision}: {cause}{standing}", 6.0, rgba(palette.INK))
    return canvas.message


def _map(raster: Raster, origin: Point) -> Message:
    west, south, _, _ = raster.grid.bounds
    corner = Pose(west - origin[0], south - origin[1])
    values = raster.values[::-1].astype(np.int8)
    return standard.write_grid(standard.header(0.0, "map"), corner, raster.grid.cell, values)
