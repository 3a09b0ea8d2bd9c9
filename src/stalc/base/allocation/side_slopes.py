"""The refusal of a plan that would roll a robot too far."""

import numpy as np

from stalc.core.errors import NoWayError
from stalc.pathfinding.search import square_around
from stalc.pathfinding.slopes import Travel
from stalc.protocol.briefing import Briefing
from stalc.scenario.places import written
from stalc.terrain.model import Terrain

_ADVICE = "Move the goal, or raise vehicle.max_side_slope if the robots can take that."


def require_side_slopes(briefing: Briefing, travel: Travel, terrain: Terrain) -> None:
    """Searches take a side slope only where there is no other way. This is where that ends."""
    limit = f"more than the {briefing.settings.vehicle.max_side_slope:g}° that is allowed"
    for goal in briefing.goals:
        near = travel.crop(square_around(goal.position, goal.radius))
        places = near.grid.centres(*np.nonzero(np.isfinite(near.values)))
        places = places[np.hypot(*(places - goal.position).T) <= goal.radius]
        if goal.robots and len(places) and travel.too_steep(places).all():
            cause = f"all of the goal at {written(terrain, goal.position)} slopes by {limit}"
            raise NoWayError(f"{cause}. {_ADVICE}", goal.position)
    for name in briefing.legs:
        if found := travel.side_slope(briefing.route(name), under_way=True):
            roll, place = found
            raise NoWayError(
                f"the best way for {name} crosses a side slope of {roll:.0f}° at "
                f"{written(terrain, place)}, {limit}. {_ADVICE}",
                place,
                briefing.route(name),
            )
