"""The graph, the observers, the routes and the goals."""

from collections.abc import Mapping

import numpy as np
import shapely

from stalc.core.polyline import Polyline
from stalc.graph.model import Graph
from stalc.protocol.briefing import Briefing
from stalc.report import imagery, palette
from stalc.scenario.model import Scenario
from stalc_ros.base.rviz import board, wording
from stalc_ros.base.rviz.canvas import TEXT, Canvas, rgba
from stalc_ros.base.rviz.site import Site
from stalc_ros.common.convert.decode import Message

DASH = 5
"""Pixels of the site in each dash, and each gap, round a stretch that is out of radio reach."""
CORRIDOR = 9
"""Pixels of the site from such a stretch to the dashes: the routes of a team share one outline."""
LANE, PROPOSED = "#7fb2e5", "#c9a7eb"
"""Of the broad lines that show the routes from afar: pale, as the robots are seen against them."""
_FAINT = "#a9afb6"
_ROUTE_WIDTH = 0.15
"""Metres, of a robot's own line in its lane."""
_STACKING = 0.04
"""Metres between two kinds of line, so that they do not flicker where they cross."""


def graph_markers(site: Site, scenario: Scenario, graph: Graph) -> Message:
    canvas, pixel = Canvas(site, 0.06), site.pixel
    canvas.lines("regions", imagery.outlines(graph.regions), pixel, rgba(palette.COVER))
    faint = rgba(_FAINT)
    canvas.lines("edges", (edge.path for edge in imagery.one_way(graph)), pixel, faint)
    canvas.rings("nodes", [node.position for node in graph.nodes.values()], 2 * pixel, pixel, faint)
    sights = []
    for watch in graph.overwatch:
        path = graph.edges[watch.edge].path
        sights.append(np.array([watch.posts[0], path[np.argmax(graph.visibility.at(path))]]))
    canvas.lines("overwatch", sights, pixel, rgba(palette.OVERWATCH, 0.5))
    canvas.above += _STACKING / 2
    for observer in scenario.observers:
        colour = rgba(palette.OBSERVER)
        canvas.lines("observers", imagery.whereabouts(observer), 2 * pixel, colour)
        canvas.rings("observers", observer.centre, 2.5 * pixel, 5 * pixel, colour)
        north = np.add(observer.centre, (0, 1.5 * TEXT * pixel))
        canvas.caption("observers", north, observer.name, palette.OBSERVER)
    closed = shapely.get_rings(shapely.get_parts(list(scenario.closed)))
    canvas.lines("closed areas", map(shapely.get_coordinates, closed), 2 * pixel, rgba(palette.INK))
    return canvas.message


def route_markers(
    site: Site,
    briefing: Briefing | None,
    proposal: Briefing | None,
    causes: Mapping[int, str],
    colours: Mapping[str, str],
) -> Message:
    """The plan in force, the one that waits for approval, and why each revision was made."""
    canvas = Canvas(site, 0.09)
    if not briefing:
        return canvas.message
    newest = proposal or briefing
    if proposal:
        canvas.lines("proposal", map(proposal.route, proposal.legs), 8 * site.pixel, rgba(PROPOSED))
    canvas.above += _STACKING
    canvas.lines("lanes", map(briefing.route, briefing.legs), 3 * site.pixel, rgba(LANE))
    for name in briefing.legs:
        canvas.above += _STACKING / len(briefing.legs)
        colour = rgba(colours.get(name, palette.INK))
        canvas.lines("routes", [briefing.route(name)], _ROUTE_WIDTH, colour)
    canvas.above += _STACKING / 2
    _radio(canvas, newest)
    for goal in newest.goals:
        canvas.rings("goals", goal.position, goal.radius, 2 * site.pixel, rgba(palette.INK))
        north = np.add(goal.position, (0, goal.radius + TEXT * site.pixel))
        canvas.caption("goals", north, f"{goal.name}: {goal.crew}", palette.INK)
    history = wording.revisions(causes, briefing.revision, proposal.revision if proposal else None)
    board.footnotes(canvas, "revisions", history)
    return canvas.message


def _radio(canvas: Canvas, plan: Briefing) -> None:
    """The base station, and dashes round where the plan foresees a robot to be out of touch."""
    if not plan.radio:
        return
    pixel, ink, dashes = canvas.site.pixel, rgba(palette.INK), []
    stretches = [shapely.linestrings(np.vstack([path, path[-1]])) for path in imagery.shadows(plan)]
    corridors = shapely.union_all(shapely.buffer(stretches, CORRIDOR * pixel))
    for ring in shapely.get_rings(shapely.get_parts(corridors)):
        path = Polyline(shapely.get_coordinates(ring))
        starts = np.arange(0, path.length, 2 * DASH * pixel)
        dashes += [path.section(start, start + DASH * pixel) for start in starts]
    canvas.lines("out of radio reach", dashes, 1.5 * pixel, ink)
    for radius in (4 * pixel, 8 * pixel):
        canvas.rings("base station", plan.radio.base, radius, pixel, rgba(palette.GRAPH))
