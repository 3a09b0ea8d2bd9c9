"""The observers and the closed areas over the time of a drive, and the simulated trees."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from stalc.report.web import site
from stalc.report.web.encoding import Json, Sheet
from stalc.scenario.model import Scenario
from stalc.scenario.places import locate
from stalc.simulation.drive import Drive
from stalc.simulation.trees import trees_of
from stalc.visibility.maps import visibility_map

if TYPE_CHECKING:
    from stalc.base.pipeline import Planned

MOST_VISIBILITY_MAPS = 40
"""Each adds about 100 kB. Later changes of the observers get none, sooner than a stale one."""
MOST_TRUNKS = 5000


def trunks(scenario: Scenario, sheet: Sheet) -> list[list[float]]:
    places = trees_of(scenario).places
    return sheet.points(places) if 0 < len(places) <= MOST_TRUNKS else []


def observers(planned: "Planned", drive: Drive, sheet: Sheet) -> Json:
    """Each set of observers, with the ground that it sees. Equal sets share that image."""
    scenario, epochs = planned.scenario, []
    maps = [site.visibility_image(planned.graph.visibility, sheet)]
    numbers = {scenario.observers: 0}
    for time, guessed in drive.observers:
        present = tuple(replace(observer, draws=0) for observer in guessed)
        if present not in numbers and len(maps) < MOST_VISIBILITY_MAPS:
            seen = visibility_map(replace(scenario, observers=present), planned.cache)
            numbers[present] = len(maps)
            maps.append(site.visibility_image(seen, sheet))
        marks = [site.observer_mark(observer, sheet) for observer in present]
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
