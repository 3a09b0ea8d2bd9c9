"""The built-in simulator's world: true poses, and what sensors make of them."""

import math
from collections.abc import Mapping

import numpy as np

from stalc.core.geometry import Pose
from stalc.protocol.state import State
from stalc.robot.localization.geodesy import Datum
from stalc.robot.motion import Command
from stalc.robot.perception.costmap import Costmap
from stalc.robot.readings import GpsFix, MapTransform, Odometry
from stalc.scenario.model import Scenario
from stalc.simulation.body import Body
from stalc.simulation.ideal import IdealSensor

FIX_INTERVAL = 0.2


class World:
    """Kinematic and seeded. Bodies pass through what they touch; the recorder counts it."""

    def __init__(self, scenario: Scenario, starts: Mapping[str, Pose]) -> None:
        self.time = 0.0
        self.bodies: dict[str, Body] = {}
        self._scenario = scenario
        self._faults = scenario.mission.simulation
        self._sensor = IdealSensor(scenario)
        self._random = np.random.default_rng(scenario.mission.seed)
        self._next_fix: dict[str, float] = {}
        safety, grid = scenario.mission.safety, scenario.terrain.grid
        self._localization = safety.localization
        self._datum = Datum(grid, safety.gps_crs) if self._localization == "gps" else None
        for name, pose in starts.items():
            self.add(name, pose)

    @property
    def states(self) -> dict[str, State]:
        """The true ones, in the grid's frame."""
        return {name: body.state for name, body in self.bodies.items()}

    def add(self, robot: str, pose: Pose) -> None:
        self.bodies[robot] = Body(pose, self._scenario.mission.vehicle, self._faults)
        self.bodies[robot].state = State(self.time, pose)
        self._next_fix[robot] = self.time

    def command(self, robot: str, now: float, command: Command) -> None:
        self.bodies[robot].command(now, command)

    def advance(self, dt: float) -> None:
        for body in self.bodies.values():
            body.advance(self.time, dt)
        self.time += dt

    def readings(self, robot: str) -> list[Odometry | MapTransform | GpsFix]:
        """Odometry, and a fix where the mission's localization wants one and it is due."""
        body = self.bodies[robot]
        state = State(self.time, body.odometry, body.state.speed, body.state.turn_rate)
        odometry = Odometry(state, self._tilt(body.state.pose))
        if self._localization == "start" or self.time < self._next_fix[robot] - 1e-6:
            return [odometry]
        self._next_fix[robot] = self.time + FIX_INTERVAL
        return [odometry, self._fix(body)]

    def costmap(self, robot: str) -> Costmap:
        """The ideal one, in the robot's `odom` frame."""
        body = self.bodies[robot]
        true = body.state.pose
        return self._sensor.costmap(self.time, true).moved(body.odometry.compose(true.inverse()))

    def _fix(self, body: Body) -> MapTransform | GpsFix:
        pose = body.state.pose
        x, y = self._random.normal(pose.position, self._faults.gps_noise)
        for jump in self._faults.gps_jumps:
            if jump.at <= self.time < jump.at + jump.duration:
                x, y = x + jump.offset[0], y + jump.offset[1]
        if self._datum is None:
            return MapTransform(self.time, Pose(x, y, pose.yaw).compose(body.odometry.inverse()))
        return GpsFix(self.time, *self._datum.lat_lon((x, y)), self._faults.gps_noise)

    def _tilt(self, pose: Pose) -> float:
        """Of the ground under the wheels, which a hole or a cliff beside them is no part of."""
        terrain = self._scenario.terrain
        grid, height = terrain.grid, terrain.ground.item
        span = max(1, round(self._scenario.mission.vehicle.length / 2 / grid.cell))
        row = min(max(int((grid.north - pose.y) / grid.cell), span), grid.rows - 1 - span)
        col = min(max(int((pose.x - grid.west) / grid.cell), span), grid.cols - 1 - span)
        blocked, rises = terrain.obstacles.item, []
        for sides in (
            ((row, col - span), (row, col + span)),
            ((row - span, col), (row + span, col)),
        ):
            ends = [(row, col) if blocked(at) and not blocked(row, col) else at for at in sides]
            rises.append((height(ends[1]) - height(ends[0])) / max(math.dist(*ends), 1))
        return math.atan(math.hypot(*rises) / grid.cell)
