"""What is wrong with one simulated base: as the mission sets it, or as a real one has it."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np

from stalc.core.geometry import Point, Pose
from stalc.mission.simulation import SimulationSettings
from stalc.robot.readings import WARTHOG_DRIFT

VEER_LENGTH = 10.0
"""Metres over which odometry's heading goes wrong by `odometry_drift` radians."""
TURN_GAINS = (0.31, 0.5)
"""The least and most that a real skid steer turns for each rad/s that it is told."""
DEAD_TIMES, LAG = (0.15, 0.4), 0.2
"""Seconds before a real base begins to obey, and the time constant with which it then does."""
PATCH = 25.0
"""Metres across a patch of ground that grips alike."""
HEADING_BY_EYE = math.radians(8.0)
"""The standard deviation with which a crew lines a robot up."""
ZERO = Pose(0.0, 0.0)


@dataclass(frozen=True)
class Flaws:
    """The defaults are those of a perfect base."""

    delay: float = 0.0
    lag: float = 0.0
    """Seconds before a command acts, and the time constant with which it then does."""
    veer: float = 0.0
    """rad/s by which the moving base turns untold."""
    turn_gains: tuple[float, float] = (1.0, 1.0)
    """The share of the commanded turn that it makes, on the worst ground and on the best."""
    odometry_origin: Pose = ZERO
    """What odometry reads at the start."""
    distance_error: float = 0.0
    turn_error: float = 0.0
    """Shares by which odometry overstates distances and turns."""
    odometry_veer: float = 0.0
    """Radians a metre by which its heading goes wrong."""
    askew: float = 0.0
    """Radians by which the robot stands off the heading that the plan gives it."""

    @classmethod
    def draw(
        cls, settings: SimulationSettings, random: np.random.Generator, *, reset: bool
    ) -> "Flaws":
        """`reset` says that the crew lines the robot up exactly and zeroes its odometry there."""
        drift = settings.odometry_drift
        flaws = cls(
            delay=settings.command_delay,
            veer=math.radians(settings.yaw_rate_bias),
            distance_error=drift,
            odometry_veer=drift / VEER_LENGTH,
        )
        if settings.conditions != "field":
            return flaws
        share, degrees = WARTHOG_DRIFT
        anywhere = Pose(*random.uniform((-100, -100, -math.pi), (100, 100, math.pi)).tolist())
        return replace(
            flaws,
            delay=max(flaws.delay, random.uniform(*DEAD_TIMES)),
            lag=LAG,
            turn_gains=TURN_GAINS,
            odometry_origin=flaws.odometry_origin if reset else anywhere,
            distance_error=drift + random.uniform(-share, share),
            turn_error=random.uniform(-share, share),
            odometry_veer=flaws.odometry_veer
            + math.radians(random.uniform(-degrees, degrees)) / 100,
            askew=0.0 if reset else random.normal(0, HEADING_BY_EYE),
        )

    def turn_gain(self, position: Point) -> float:
        """It changes from patch to patch of the ground, alike for all robots."""
        worst, best = self.turn_gains
        if worst == best:
            return best
        patch = repr([each // PATCH for each in position]).encode()
        return worst + (best - worst) * zlib.crc32(patch) / 2**32

    def odometry_step(self, step: Pose) -> Pose:
        """What odometry makes of a true step, which is given in the robot's frame."""
        scale, turned = 1 + self.distance_error, step.yaw * (1 + self.turn_error)
        return Pose(scale * step.x, scale * step.y, turned + self.odometry_veer * abs(step.x))


def stated_drift(settings: SimulationSettings) -> tuple[float, float]:
    """The limits that a data sheet would give for this odometry: a share, and degrees in 100 m."""
    drift = abs(settings.odometry_drift)
    share, degrees = WARTHOG_DRIFT if settings.conditions == "field" else (0.0, 0.0)
    return share + drift, degrees + math.degrees(drift / VEER_LENGTH) * 100
