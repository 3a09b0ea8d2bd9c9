"""The whole plan, as every robot holds it. A robot needs no file besides."""

from dataclasses import dataclass, field

import numpy as np

from stalc.core.geometry import Point, Points, Pose, as_point
from stalc.core.raster import Raster
from stalc.mission.robot import RobotSettings
from stalc.protocol.coverage import Coverage
from stalc.protocol.situation import Situation
from stalc.scenario.model import Goal


@dataclass(frozen=True, eq=False)
class Leg:
    """What one robot does in one step of the plan."""

    step: int
    source: str
    target: str
    """The same as `source` for a robot that waits or watches."""
    path: Points
    """From where the previous leg ended; a single point if the robot does not move."""
    coalition: tuple[str, ...] = ()
    """Those on the same edge in this step, in driving order, the leader first."""
    watchers: tuple[str, ...] = ()
    """The robots that the plan counts on to watch this crossing."""
    planned_overwatch: float = 0.0
    """Share of the crossing's exposure that the plan expects them to see."""
    turns: tuple[int, ...] = (0,)
    """For each move of the leg, its place in the order of all the team's moves in this step."""
    breaks: tuple[float, ...] = ()
    """Metres along the path at which each move but the first begins, as after making way."""


@dataclass(frozen=True, eq=False)
class Briefing:
    """One revision of the plan: every robot's legs, with the maps and settings to drive them."""

    revision: int
    """0 for the first plan. A robot never goes back to a lower one."""
    cause: str
    """Why this revision was made."""
    mission_id: int
    """Tells this mission from any other, so that orders for one never start a plan of another."""
    settings: RobotSettings
    starts: dict[str, Pose]
    legs: dict[str, tuple[Leg, ...]]
    """For each robot, one a step, from step 1."""
    goals: tuple[Goal, ...]
    obstacles: Raster
    """Mapped obstacles and closed ground, not grown. Beyond this raster no robot may go."""
    visibility: Raster
    situation: Situation = field(default_factory=Situation)
    """What it was planned for, so that a restarted base station can go on from it."""
    speed_limits: Raster | None = None
    """In m/s, over the slow zones and a border round them; None where there are no such zones."""
    landmarks: Raster | None = None
    """Those of the `obstacles` that a sensor can see: not water, holes or closed areas."""
    slopes: Raster | None = None
    """On the grid of `obstacles`: the rise to the east and to the north in percent; 0 if gentle."""
    radio: Coverage | None = None
    """None where the mission says nothing of its radio."""

    @property
    def ends(self) -> dict[str, Point]:
        """Where each robot's route ends."""
        return {name: as_point(legs[-1].path[-1]) for name, legs in self.legs.items()}

    def route(self, robot: str) -> Points:
        """The whole of a robot's path."""
        return np.vstack([[self.starts[robot].position], *(leg.path for leg in self.legs[robot])])
