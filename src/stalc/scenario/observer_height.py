"""What an observer stands on. To an eye inside a building, all would pass for cover."""

import numpy as np

from stalc.core.errors import InputError
from stalc.mission.actors import ObserverSpec
from stalc.scenario.model import Gaussian, Perch, Samples, Uniform
from stalc.terrain.doubts import warn
from stalc.terrain.georeference import burn
from stalc.terrain.model import Terrain


def perch_of(
    terrain: Terrain, spec: ObserverSpec, whereabouts: Gaussian | Uniform | Samples, label: str
) -> Perch:
    """What an observer stands on: as the mission says, or else as the terrain there allows."""
    cells = _cells(terrain, whereabouts)
    surface, ground = terrain.solid[cells], terrain.ground[cells]
    unknown = terrain.holes[cells] & (surface <= terrain.ground.min()) & (spec.stands_on != "air")
    if unknown.all():
        raise InputError(f"{label} stands in a hole in the data, so its height is not known.")
    if spec.stands_on == "surface" or spec.stands_on == "tower":
        return spec.stands_on
    buried = (surface > ground + spec.height) & ~unknown
    if (buried | unknown).all():
        top = f"{np.median((surface - ground)[buried]):.1f} m"
        if spec.stands_on is None:
            warn(
                f"{label} has its eye inside a building or a tree, so it is put on top, {top} up. "
                "Set its stands_on to surface to say so, or to tower if its height counts from the "
                "ground; or move it, or mark a see_through area."
            )
            return "surface"
        if not (isinstance(whereabouts, Gaussian) and np.trace(whereabouts.covariance) > 0):
            raise InputError(
                f"{label} has its eye inside something {top} tall, and would see nothing. "
                "Move it, mark a see_through area, or drop stands_on."
            )
    elif isinstance(whereabouts, Samples) and (left_out := np.count_nonzero(buried | unknown)):
        warn(
            f"{left_out} of the {len(buried)} samples of {label} lie inside a building, a tree or "
            "a hole in the data, and are left out. For a roof, set its stands_on to surface."
        )
    return spec.stands_on or "ground"


def _cells(terrain: Terrain, whereabouts: Gaussian | Uniform | Samples) -> tuple[np.ndarray, ...]:
    match whereabouts:
        case Gaussian(mean):
            return terrain.grid.index([mean])
        case Samples(points):
            return terrain.grid.index(points)
        case Uniform(area):
            part, (down, across) = terrain.grid.window(area.bounds)
            rows, cols = np.nonzero(burn([area], part, touched=not area.area))
            if not len(rows):
                return terrain.grid.index(area.representative_point().coords)
            return rows + down.start, cols + across.start
