"""A plan in the formats of the user's own tools."""

from pathlib import Path

import numpy as np

from stalc.core.raster import Raster
from stalc.graph.model import Graph
from stalc.protocol.briefing import Briefing
from stalc.report.gis.features import graph_layers, mission_layers, route_layer
from stalc.report.gis.formats import write_geojson, write_geopackage, write_gpx, write_kml
from stalc.report.gis.nav2 import write_route_graph
from stalc.scenario.model import Scenario
from stalc.terrain.georeference import write_geotiff

__all__ = ["write_gis"]


def write_gis(scenario: Scenario, graph: Graph, briefing: Briefing, folder: Path) -> None:
    """Write into an existing folder. GPX and KML need a site that has a place on the globe."""
    crs = scenario.terrain.grid.crs
    network, routes, actors = graph_layers(graph), route_layer(briefing), mission_layers(scenario)
    holes = scenario.terrain.holes  # Masked; and to a tool that ignores masks, seen, not hidden.
    seen = Raster(graph.visibility.grid, np.where(holes, np.float32(1), graph.visibility.values))
    write_geotiff(seen, folder / "visibility.tif", holes=holes)
    write_geojson(network, crs, folder / "graph.geojson")
    write_geojson([routes], crs, folder / "routes.geojson")
    write_geopackage([routes, *actors, *network], crs, folder / "plan.gpkg")
    write_route_graph(graph, folder / "nav2_graph.geojson")
    if crs:
        write_gpx(routes, actors, crs, folder / "routes.gpx")
        write_kml(routes, actors, crs, folder / "routes.kml")
