"""Where a robot must wait for a teammate to have got somewhere.

Every such gate makes a later move wait for an earlier one, so waiting can never go in a circle.
Statuses that are lost or late only make a gate open later.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from stalc.core.geometry import Floats
from stalc.core.polyline import EXACT
from stalc.robot.navigation.route import Route


@dataclass(frozen=True)
class Gates:
    """The robot may go beyond `holds[i]` once the teammate has come to `needs[i]`. Both rise."""

    holds: list[float]
    needs: list[float]

    def limit(self, teammate_station: float) -> float:
        index = bisect_right(self.needs, teammate_station + EXACT)
        return self.holds[index] if index < len(self.holds) else math.inf


def gates_between(own: Route, other: Route, distance: float) -> Gates:
    """Keep `own` at that distance from `other`, and let watcher and watched await each other."""
    needs = _shared_ground(own, other, distance)
    for move in own.moves:
        if other.name not in move.leg.coalition:
            _wait_in_cover(needs, own, move.first, move.last)
        if other.name in move.leg.watchers:
            needs[move.first] = max(needs[move.first], other.due_before(move.rank))
    for crossing in other.moves:
        later = [move for move in own.moves if move.rank > crossing.rank]
        if later and own.name in crossing.leg.watchers:
            needs[later[0].first] = max(needs[later[0].first], crossing.end)
    needs = np.maximum.accumulate(needs)
    rises = np.diff(needs, prepend=0.0) > 0
    return Gates(own.path.stations[rises].tolist(), needs[rises].tolist())


def _shared_ground(own: Route, other: Route, distance: float) -> Floats:
    """For each point, the station that the other must have reached before the robot leaves it."""
    due, needs = np.zeros(len(own.path.points)), np.zeros(len(own.path.points))
    for move in own.moves:
        due[move.first : move.last] = other.due_before(move.rank)
    pairs = own.tree.sparse_distance_matrix(other.tree, distance, output_type="ndarray")
    leaving, theirs = np.maximum(pairs["i"] - 1, 0), pairs["j"]
    earlier = other.path.stations[theirs] <= due[leaving] + EXACT
    past = other.path.stations[np.minimum(theirs + 1, len(other.path.points) - 1)]
    np.maximum.at(needs, leaving[earlier], np.minimum(past, due[leaving])[earlier])
    return needs


def _wait_in_cover(needs: Floats, route: Route, first: int, last: int) -> None:
    """Move each gate on exposed ground back to the last cover of the same move, or to its start."""
    points = np.arange(first, last)
    cover = np.maximum.accumulate(np.where(route.hidden[points], points, first))
    np.maximum.at(needs, cover, needs[points])
