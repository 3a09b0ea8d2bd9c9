"""What lies on the map whichever plan is driven: the terrain and the observers."""

import numpy as np
import shapely

from stalc.core.raster import Raster
from stalc.report import imagery, palette, wording
from stalc.report.web.encoding import Json, Sheet
from stalc.scenario.model import Observer, Scenario
from stalc.scenario.places import frame_of
from stalc.simulation.truth import unmapped_obstacles
from stalc.terrain.georeference import convert
from stalc.terrain.model import Terrain

LATTICE = 17
"""Points along each side between which the page's coordinates are interpolated, to a centimetre."""


def ground(scenario: Scenario, sheet: Sheet) -> Json:
    photograph = imagery.photograph(scenario)
    return {
        "relief": sheet.image(imagery.relief(scenario.terrain)),
        "aerial": photograph and sheet.image(photograph),
        "places": _written_places(scenario.terrain, sheet),
    }


def unmapped(scenario: Scenario, sheet: Sheet) -> list[list[list[float]]]:
    """The outlines of the obstacles that only the simulated world has."""
    return [
        sheet.path(shapely.get_coordinates(obstacle.shape))
        for obstacle in unmapped_obstacles(scenario)
    ]


def observer_mark(observer: Observer, sheet: Sheet) -> Json:
    return {
        "name": observer.name,
        "point": sheet.points(observer.centre),
        "rings": [sheet.points(ring) for ring in imagery.whereabouts(observer)],
        "about": f"{observer.name}: {wording.tell_guess(observer)}",
    }


def visibility_image(chance: Raster, sheet: Sheet) -> Json:
    return sheet.image(imagery.veil(chance, palette.SEEN))


def _written_places(terrain: Terrain, sheet: Sheet) -> Json:
    """The mission's own coordinates, in rows from south to north over the whole site."""
    frame, (west, south, east, north) = frame_of(terrain), terrain.grid.bounds
    mesh = np.meshgrid(np.linspace(west, east, LATTICE), np.linspace(south, north, LATTICE))
    lattice = convert(np.stack(mesh, axis=-1), frame.crs, frame.source_crs).round(9).tolist()
    bounds = sheet.bounds(terrain.grid.bounds)
    return {"bounds": bounds, "lattice": lattice, "decimals": frame.decimals}
