"""The graph for Nav2's route server.

That server joins nodes by straight lines, whatever shape an edge has in the file. So every bend of
a path becomes a node. It also keeps coordinates as float32, so they count from the map's origin.
"""

import itertools
import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stalc.core.geometry import Point
from stalc.core.polyline import Polyline
from stalc.graph.model import Graph
from stalc.report.gis.features import line


def write_route_graph(graph: Graph, path: Path) -> None:
    origin = graph.visibility.grid.bounds[:2]
    names = {_rounded(node.position): node.name for node in graph.nodes.values()}
    segments = dict.fromkeys(
        (start, end)
        for edge in graph.edges.values()
        for start, end in itertools.pairwise(
            map(_rounded, shapely.get_coordinates(line(edge.path)))
        )
        if start != end
    )
    ids = {
        point: id for id, point in enumerate(dict.fromkeys([*names, *itertools.chain(*segments)]))
    }

    def in_map(point: Point) -> Point:
        return _rounded(np.subtract(point, origin))

    features = []
    for point, id in ids.items():
        metadata = {"metadata": {"name": names[point]}} if point in names else {}
        features.append(_feature("Point", in_map(point), id=id, frame="map", **metadata))
    for id, (start, end) in enumerate(segments, len(ids)):
        ends = {"startid": ids[start], "endid": ids[end]}
        cost = {"cost": round(_cost(graph, start, end), 3), "overridable": False}
        features.append(_feature("LineString", [in_map(start), in_map(end)], id=id, **ends, **cost))
    document = {
        "type": "FeatureCollection",
        "name": "graph",
        "origin": origin,
        "features": features,
    }
    path.write_text(json.dumps(document) + "\n", encoding="utf-8")


def _cost(graph: Graph, start: Point, end: Point) -> float:
    """A segment's cost as the path search has it: metres, dearer where they are more exposed."""
    ends = np.array([start, end])
    rates = graph.travel.at(Polyline(ends).resampled(graph.travel.grid.cell / 2))
    finite = rates[np.isfinite(rates)]  # A robot may start closer to a wall than paths go.
    return float(np.hypot(*(ends[1] - ends[0])) * (finite.mean() if finite.size else 1.0))


def _rounded(point: Any) -> Point:
    return round(float(point[0]), 3), round(float(point[1]), 3)


def _feature(kind: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
