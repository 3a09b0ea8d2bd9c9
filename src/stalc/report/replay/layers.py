"""What lies on the map whichever plan is driven: terrain, observers and closed areas."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from stalc.report import imagery, palette, wording
from stalc.report.replay.encoding import Json, Sheet
from stalc.scenario.model import Scenario
from stalc.scenario.places import frame_of, locate
from stalc.simulation.drive import Drive
from stalc.simulation.trees import trees_of
from stalc.simulation.truth import unmapped_obstacles
from stalc.terrain.georeference import convert
from stalc.terrain.model import Terrain
from stalc.visibility.maps import visibility_map

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned

MOST_VISIBILITY_MAPS = 40
"""Each adds about 100 kB. Later changes of the observers get none, sooner than a stale one."""
MOST_TRUNKS = 5000
LATTICE = 17
"""Points along each side between which the page's coordinates are interpolated, to a centimetre."""


def ground(scenario: Scenario, sheet: Sheet) -> Json:
    photograph, trunks = imagery.photograph(scenario), trees_of(scenario).places
    return {
        "relief": sheet.image(imagery.relief(scenario.terrain)),
        "aerial": photograph and sheet.image(photograph),
        "unmapped": [
            sheet.path(shapely.get_coordinates(obstacle.shape))
            for obstacle in unmapped_obstacles(scenario)
        ],
        "trunks": sheet.points(trunks) if 0 < len(trunks) <= MOST_TRUNKS else [],
    }


def written_places(terrain: Terrain, sheet: Sheet) -> Json:
    """The mission's own coordinates, in rows from south to north over the whole site."""
    frame, (west, south, east, north) = frame_of(terrain), terrain.grid.bounds
    mesh = np.meshgrid(np.linspace(west, east, LATTICE), np.linspace(south, north, LATTICE))
    lattice = convert(np.stack(mesh, axis=-1), frame.crs, frame.source_crs).round(9).tolist()
    return {"size": sheet.points((east, north)), "lattice": lattice, "decimals": frame.decimals}


def observers(planned: "Planned", drive: Drive, sheet: Sheet) -> Json:
    """Each set of observers, with the ground that it sees. Equal sets share that image."""
    scenario, epochs = planned.scenario, []
    maps = [sheet.image(imagery.veil(planned.graph.visibility, palette.SEEN))]
    numbers = {scenario.observers: 0}
    for time, guessed in drive.observers:
        present = tuple(replace(observer, draws=0) for observer in guessed)
        if present not in numbers and len(maps) < MOST_VISIBILITY_MAPS:
            seen = visibility_map(replace(scenario, observers=present), planned.cache)
            numbers[present] = len(maps)
            maps.append(sheet.image(imagery.veil(seen, palette.SEEN)))
        marks = [
            {
                "name": observer.name,
                "point": sheet.points(observer.centre),
                "rings": [sheet.points(ring) for ring in imagery.whereabouts(observer)],
                "about": f"{observer.name}: {wording.tell_guess(observer)}",
            }
            for observer in present
        ]
        epochs.append({"time": time, "observers": marks, "visibility": numbers.get(present)})
    return {"observers": epochs, "visibility": maps}


def closed_areas(scenario: Scenario, drive: Drive, sheet: Sheet) -> Iterator[Json]:
    """Each area that the operator closed, and until when."""
    changes = [*((0.0, change) for change in drive.earlier), *drive.changes]
    for index, (time, change) in enumerate(changes):
        if area := change.close_area:
            later = (at for at, each in changes[index:] if each.reopen_area == area.name)
            ring = sheet.points([locate(scenario.terrain, corner) for corner in area.polygon])
            yield {"name": area.name, "ring": ring, "time": time, "until": next(later, None)}
