"""What the local planner searches: the briefing's map, with seen obstacles and teammates on it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stalc.core.geometry import Point, Points, as_point, stack
from stalc.core.proximity import gaps
from stalc.core.raster import Raster
from stalc.pathfinding.paths import crop_around, occupied
from stalc.pathfinding.travel import travel_map
from stalc.protocol.briefing import Briefing
from stalc.robot.navigation.obstacle_memory import ObstacleMemory, thinned
from stalc.robot.navigation.route import Route
from stalc.robot.navigation.teammates import TeammateState, TeamState

FINEST, COARSEST = 0.25, 0.5
"""Metres across a cell of the search. On a finer grid, a wide search would outlast a cycle."""
IN_CELL = 0.6
"""Cells by which a path may run nearer a point than their centres are, so is not blocked by it."""
HALF_DIAGONAL = 0.71
"""Cells from a centre to a corner."""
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
        least = briefing.settings.least_clearance
        self.cell = min(max(least / 2, FINEST), COARSEST)
        """Metres; two cells span the room that the vehicle needs, as far as the limits allow."""
        self.clearance = least - IN_CELL * self.cell
        """Metres from a seen point within which a path counts as blocked."""
        self._route, self._briefing, self._team = route.path.points, briefing, team

    @property
    def obstacles(self) -> Points:
        """The seen points that paths go round. With no `repair_range`, that is left to MPPI."""
        return (
            self.memory.points if self._briefing.settings.coordination.repair_range else stack([])
        )

    def berth(self, mate: TeammateState) -> float:
        """Metres that a new path keeps from a teammate's centre."""
        return self._team.keep_away(mate) + BERTH

    def blocked(self, points: Points, mates: Sequence[TeammateState]) -> NDArray[np.bool_]:
        """Which points are too near a seen obstacle, or one of those teammates."""
        blocked = gaps(points, self.obstacles) < self.clearance
        for mate in mates:
            blocked |= gaps(points, mate.body()) < self.berth(mate)
        return blocked

    def around(
        self,
        points: Points | list[Point],
        margin: float,
        mates: Sequence[TeammateState],
        position: Point,
    ) -> Raster:
        """The cost of a metre within `margin` of some points, for the robot at `position`."""
        briefing, settings = self._briefing, self._briefing.settings
        obstacles = crop_around(
            briefing.obstacles, points, margin + BORDER * settings.vehicle.scale, self.cell
        )
        grid = obstacles.grid
        seen = self.obstacles[grid.contains(self.obstacles)]
        obstacles.values[grid.index(seen)] = True
        travel = travel_map(obstacles, briefing.visibility, settings)
        # The plan was made on another grid, and holds wherever nothing new has been seen.
        planned = self._route[grid.contains(self._route)]
        cells = grid.index(
            planned[gaps(planned, seen) >= self.clearance + HALF_DIAGONAL * grid.cell]
        )
        travel.values[cells] = np.nan_to_num(travel.values[cells], posinf=SQUEEZE)
        discs = [(as_point(at), self.berth(mate)) for mate in mates for at in mate.body()]
        return occupied(travel, discs, [position])

    def outline(self, position: Point, reach: float) -> tuple[Point, ...]:
        """Points on the seen obstacles and lost teammates within reach, few enough for a status."""
        rings = [
            point + _RING * (self.berth(mate) - self.clearance)
            for mate in self._team.near(position, reach)
            if mate.lost
            for point in mate.body()
        ]
        return thinned(stack([self.memory.near(position, reach), *rings]))
