"""What the local planner searches: the briefing's map, with seen obstacles and teammates on it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.geometry import Floats, Point, Points, as_point, stack
from stalc.core.proximity import gaps
from stalc.core.raster import Grid
from stalc.pathfinding.paths import crop_around, occupied
from stalc.pathfinding.slopes import Travel, percent, steeper
from stalc.pathfinding.travel import ELBOW_ROOM, squeeze_cost, travel_map
from stalc.protocol.briefing import Briefing
from stalc.robot.navigation.obstacle_memory import ObstacleMemory, thinned
from stalc.robot.navigation.route import Route
from stalc.robot.navigation.teammates import TeammateState, TeamState

FINEST, COARSEST, CELLS_ACROSS = 0.25, 0.5, 48
"""A search's cells: at least this share of the least clearance, at most so many metres, and so many
to its margin. On a finer grid, a wide search would outlast a cycle."""
LEEWAY = 0.3
"""Warthog metres by which a path may lack the least clearance without being blocked."""
SEEN_EDGE = 0.2
"""Warthog metres that a seen obstacle may reach beyond its points, which are cells' centres."""
NARROWS = 10.0
"""The cost of a metre where the body fits between seen obstacles, but has no room to turn."""
BORDER = 3.0
"""Warthog metres by which a map is larger than the search, as its edge counts as an obstacle."""
BERTH = 0.1
"""Metres more than it must that a new path keeps from a teammate, so that it is not cut there."""
SQUEEZE = 3.0
"""The cost of a metre of planned route that is blocked only on this grid: passable, but tight."""
_RING = np.exp(2j * np.pi * np.arange(8) / 8).view(float).reshape(-1, 2)


class TravelCosts:
    """Makes the travel-cost map round a robot, by the same rules as the base station's."""

    def __init__(self, route: Route, briefing: Briefing, team: TeamState) -> None:
        self.memory = ObstacleMemory(briefing.obstacles)
        settings, vehicle = briefing.settings, briefing.settings.vehicle
        self._turning = settings.least_clearance + SEEN_EDGE * vehicle.scale
        self._passing = self._turning - vehicle.footprint.radius + vehicle.width / 2
        """Metres from a seen point that the robot's centre needs to turn, and to drive past."""
        self.clearance = settings.least_clearance - LEEWAY * vehicle.scale
        """Metres from a seen point within which a path counts as blocked."""
        self.people: Sequence[tuple[Point, float]] = ()
        """Those who stand: the place of each, and the metres that a path keeps from it."""
        self._route, self._briefing, self._team = route.path.points, briefing, team
        self._closed = stack([])

    def remap(self, briefing: Briefing, closed: Points) -> None:
        """`closed` outlines what is on the new map, but was not when the route was planned."""
        self._briefing, self._closed = briefing, closed

    @property
    def obstacles(self) -> Points:
        """The points that paths go round. With no `repair_range`, seen ones are left to MPPI."""
        repairs = self._briefing.settings.coordination.repair_range
        return stack([self._closed, self.memory.points]) if repairs else self._closed

    def berth(self, mate: TeammateState) -> float:
        """Metres that a new path keeps from a teammate's centre."""
        return self._team.keep_away(mate) + BERTH

    def blocked(self, points: Points, mates: Sequence[TeammateState]) -> NDArray[np.bool_]:
        """Which points are too near a seen obstacle, a person, or one of those teammates."""
        blocked = gaps(points, self.obstacles) < self.clearance
        for centre, radius in self._discs(mates):
            blocked |= np.hypot(*(points - centre).T) < radius
        return blocked

    def roomy(self, places: Points) -> Points:
        """Those of the places at which the robot can turn, and so may stop."""
        if slopes := self._briefing.slopes:
            limit = percent(self._briefing.settings.vehicle.max_side_slope)
            places = places[~steeper(slopes.at(places), limit)]
        return places[gaps(places, self.obstacles, self._turning) >= self._turning]

    def around(
        self,
        points: Points | list[Point],
        margin: float,
        mates: Sequence[TeammateState],
        position: Point,
    ) -> Travel:
        """The cost of a metre within `margin` of some points, for the robot at `position`."""
        briefing, settings = self._briefing, self._briefing.settings
        cell = min(max(FINEST * settings.least_clearance, margin / CELLS_ACROSS), COARSEST)
        border = BORDER * settings.vehicle.scale
        obstacles = crop_around(briefing.obstacles, points, margin + border, cell)
        travel, grid = travel_map(obstacles, briefing.visibility, settings), obstacles.grid
        # The plan was made on another grid, and holds wherever nothing new has been seen.
        planned = grid.index(self._route[grid.contains(self._route)])
        travel.values[planned] = np.nan_to_num(travel.values[planned], posinf=SQUEEZE)
        cells, room = self._near_seen(grid)
        costs = squeeze_cost(room - self._turning, settings) + NARROWS * (room < self._turning)
        travel.values[cells] += np.where(room < self._passing, np.inf, costs)
        slopes = briefing.slopes and crop_around(briefing.slopes, points, margin + border, cell)
        return occupied(Travel.of(travel, slopes, settings.vehicle), self._discs(mates), [position])

    def outline(self, position: Point, reach: float) -> tuple[Point, ...]:
        """Points on the seen obstacles and lost teammates within reach, few enough for a status."""
        rings = [
            point + _RING * (self.berth(mate) - self.clearance)
            for mate in self._team.near(position, reach)
            if mate.lost
            for point in mate.body()
        ]
        return thinned(stack([self.memory.near(position, reach), *rings]))

    def _near_seen(self, grid: Grid) -> tuple[tuple[NDArray[np.intp], ...], Floats]:
        """The cells that seen obstacles matter to, and the metres from each to the nearest."""
        seen, marked = self.obstacles[grid.contains(self.obstacles)], np.zeros(grid.shape, bool)
        marked[grid.index(seen)] = True
        reach = self._turning + ELBOW_ROOM * self._briefing.settings.vehicle.scale
        cells = ndimage.maximum_filter(marked, 2 * math.ceil(reach / grid.cell) + 1).nonzero()
        return cells, gaps(grid.centres(*cells), seen, reach)

    def _discs(self, mates: Sequence[TeammateState]) -> list[tuple[Point, float]]:
        robots = ((as_point(at), self.berth(mate)) for mate in mates for at in mate.body())
        return [*robots, *self.people]
