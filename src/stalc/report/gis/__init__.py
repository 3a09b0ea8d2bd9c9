"""A plan in the formats of the user's own tools."""

from pathlib import Path

import numpy as np

from stalc.core.raster import Raster
from stalc.report.forecast import Foresight
from stalc.report.gis.features import doubt_layer, graph_layers, mission_layers, route_layer
from stalc.report.gis.formats import write_geojson, write_geopackage, write_gpx, write_kml
from stalc.report.gis.nav2 import write_route_graph
from stalc.report.gis.orders import leg_layer, risk_layer, stop_layers
from stalc.report.orders import orders_of
from stalc.terrain.georeference import write_geotiff

__all__ = ["write_gis"]


def write_gis(foresight: Foresight, folder: Path) -> None:
    """Write into an existing folder. GPX and KML need a site that has a place on the globe."""
    planned = foresight.planned
    scenario, graph, briefing = planned.scenario, planned.graph, planned.briefing
    orders = [each for own in orders_of(foresight.drive, foresight.traces).values() for each in own]
    network, routes, legs = graph_layers(graph, briefing), route_layer(briefing), leg_layer(orders)
    actors = [*mission_layers(scenario), *stop_layers(briefing, orders)]
    more = [legs, risk_layer(foresight.metrics.risks), doubt_layer(scenario)]
    crs = scenario.terrain.grid.crs
    holes = scenario.terrain.holes  # Masked; and to a tool that ignores masks, seen, not hidden.
    seen = Raster(graph.visibility.grid, np.where(holes, np.float32(1), graph.visibility.values))
    write_geotiff(seen, folder / "visibility.tif", holes=holes)
    write_geojson(network, crs, folder / "graph.geojson")
    write_geojson([routes], crs, folder / "routes.geojson")
    write_geojson([legs], crs, folder / "legs.geojson")
    write_geopackage([routes, *actors, *network, *more], crs, folder / "plan.gpkg")
    write_route_graph(graph, folder / "nav2_graph.geojson")
    if crs:
        write_gpx(routes, actors, crs, folder / "routes.gpx")
        write_kml(routes, actors, crs, folder / "routes.kml")
