"""The graph, the routes and the mission as layers of shapes with attributes, on the grid."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.features import shapes
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from stalc.core.geometry import Points
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.graph.model import Graph
from stalc.protocol.briefing import Briefing, Leg
from stalc.report import imagery
from stalc.report.wording import tell_guess
from stalc.scenario.model import Scenario
from stalc.terrain.georeference import transform_of

Feature = tuple[BaseGeometry, dict[str, str | int | float]]
_TOLERANCE = 0.05
"""Metres by which a line may change when needless points are dropped."""


@dataclass(frozen=True)
class FeatureLayer:
    """Features of one kind, all with the same attributes."""

    kind: str
    features: list[Feature]


def line(path: Points) -> shapely.LineString:
    """A path as a line; one that goes nowhere has its only point twice."""
    return shapely.simplify(shapely.LineString(np.vstack([path, path[-1:]])), _TOLERANCE)


def graph_layers(graph: Graph, briefing: Briefing) -> list[FeatureLayer]:
    """Edges and overwatch say how the plan uses them."""
    crossings: dict[tuple[str, str], list[Leg]] = defaultdict(list)
    for leg in (leg for legs in briefing.legs.values() for leg in legs):
        crossings[leg.source, leg.target].append(leg)
    nodes: list[Feature] = [
        (shapely.Point(node.position), {"name": node.name, "region": int(node.region)})
        for node in graph.nodes.values()
    ]
    edges: list[Feature] = [
        (
            line(edge.path),
            {
                "from": edge.source,
                "to": edge.target,
                "length": round(Polyline(edge.path).length, 2),
                "exposure": round(float(edge.exposure), 2),
                "weight": round(float(edge.weight), 2),
                "min_robots": int(edge.min_robots),
                "robots": len(crossings[ends]),
                "steps": _steps(crossings[ends]),
            },
        )
        for ends, edge in graph.edges.items()
    ]
    return [
        FeatureLayer("region", _regions(graph.regions)),
        FeatureLayer("node", nodes),
        FeatureLayer("edge", edges),
        FeatureLayer("overwatch", _overwatch(graph, briefing, crossings)),
    ]


def route_layer(briefing: Briefing) -> FeatureLayer:
    routes = {robot: briefing.route(robot) for robot in briefing.legs}
    return FeatureLayer(
        "route",
        [
            (line(path), {"robot": robot, "length": round(Polyline(path).length, 2)})
            for robot, path in routes.items()
        ],
    )


def mission_layers(scenario: Scenario) -> list[FeatureLayer]:
    goals: list[Feature] = [
        (
            shapely.Point(goal.position),
            {"name": goal.name, "robots": goal.robots, "radius": goal.radius},
        )
        for goal in scenario.goals
    ]
    observers: list[Feature] = [
        (
            shapely.Point(each.centre),
            {
                "name": each.name,
                "height": each.height,
                "range": each.range,
                "about": tell_guess(each),
            },
        )
        for each in scenario.observers
    ]
    return [FeatureLayer("goal", goals), FeatureLayer("observer", observers)]


def doubt_layer(scenario: Scenario) -> FeatureLayer:
    """Where each observer may be: its two sigmas, its area or line, or its samples."""
    areas = (shapely.get_parts(imagery.whereabouts_area(each)) for each in scenario.observers)
    features: list[Feature] = [
        (shapely.MultiPolygon(parts), {"name": each.name, "about": tell_guess(each)})
        for each, parts in zip(scenario.observers, areas, strict=True)
    ]
    return FeatureLayer("doubt", features)


def _steps(legs: list[Leg]) -> str:
    return ", ".join(map(str, sorted({leg.step for leg in legs})))


def _regions(regions: Raster) -> list[Feature]:
    labels = regions.values.astype(np.int32, copy=False)
    pieces = defaultdict(list)
    for outline, label in shapes(labels, labels > 0, transform=transform_of(regions.grid)):
        pieces[int(label)].append(shape(outline))
    return [
        (shapely.MultiPolygon(parts), {"region": label, "area": round(sum(shapely.area(parts)), 1)})
        for label, parts in sorted(pieces.items())
    ]


def _overwatch(
    graph: Graph, briefing: Briefing, crossings: dict[tuple[str, str], list[Leg]]
) -> list[Feature]:
    """A line from each best post to the most exposed point of the edge that it watches."""
    features: list[Feature] = []
    for watch in graph.overwatch:
        path = graph.edges[watch.edge].path
        watched = path[np.argmax(graph.visibility.at(path))]
        used = [
            leg
            for leg in crossings[watch.edge]
            if any(briefing.legs[name][leg.step - 1].source == watch.node for name in leg.watchers)
        ]
        attributes: dict[str, str | int | float] = {
            "node": watch.node,
            "from": watch.edge[0],
            "to": watch.edge[1],
            "benefit": round(float(watch.benefit), 2),
            "share": round(float(watch.share), 3),
            "robots": len(used),
            "steps": _steps(used),
        }
        features.append((shapely.LineString([watch.posts[0], watched]), attributes))
    return features
