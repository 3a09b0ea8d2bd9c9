"""The built-in simulator's world: true poses, and what sensors make of them."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stalc.core.geometry import Pose, as_point
from stalc.protocol.state import State
from stalc.robot.localization.geodesy import Datum
from stalc.robot.motion import Command
from stalc.robot.perception.costmap import Costmap
from stalc.robot.readings import Drift, GpsFix, Imu, MapTransform, Odometry
from stalc.scenario.model import Scenario
from stalc.simulation.body import Body
from stalc.simulation.flaws import Flaws, stated_drift
from stalc.simulation.ideal import IdealSensor
from stalc.simulation.receiver import FieldReceiver, Receiver

FIX_INTERVAL = 0.2
GYRO_BIAS, GYRO_NOISE, GYRO_SCALE = math.radians(0.06), 0.005, 0.005
"""Standard deviations of a gyro in the field: of its bias and noise in rad/s, and of its scale."""
SHAKE = (0.03, 0.03, math.radians(0.2))
"""Metres and radians by which a view in the field is misplaced, as the robot shakes."""

Up = tuple[float, float, float]


@dataclass
class _Instruments:
    """One robot's sensors, apart from what it sees."""

    random: np.random.Generator
    receiver: Receiver
    gyro_bias: float
    gyro_scale: float
    next_fix: float


class World:
    """Kinematic and seeded. Bodies pass through what they touch; the recorder counts it."""

    def __init__(self, scenario: Scenario, starts: Mapping[str, Pose]) -> None:
        self.time = 0.0
        self.bodies: dict[str, Body] = {}
        self._scenario, self._settings = scenario, scenario.mission.simulation
        self.in_field = self._settings.conditions == "field"
        self._sensor = IdealSensor(scenario)
        self._instruments: dict[str, _Instruments] = {}
        self._drift = Drift.at_most(*stated_drift(self._settings))
        safety, grid = scenario.mission.safety, scenario.terrain.grid
        self._localization = safety.localization
        self._datum = Datum(grid, safety.gps_crs) if self._localization == "gps" else None
        doubt = self._datum.shift_error(GpsFix(0.0, 0.0, 0.0, 0.0)) if self._datum else 0.0
        self._shift = np.random.default_rng(scenario.mission.seed).normal(0, doubt / 2, 2)
        for name, pose in starts.items():
            self.add(name, pose)

    @property
    def states(self) -> dict[str, State]:
        """The true ones, in the grid's frame."""
        return {name: body.state for name, body in self.bodies.items()}

    @property
    def is_exact(self) -> bool:
        """Whether every robot knows just where it is, and so can overlook its teammates."""
        return self._localization == "start" and not any(self._drift)

    def add(self, robot: str, pose: Pose) -> None:
        settings = self._settings
        random = np.random.default_rng([self._scenario.mission.seed, zlib.crc32(robot.encode())])
        flaws = Flaws.draw(settings, random, reset=self._localization == "start")
        self.bodies[robot] = self._body(State(self.time, pose), flaws)
        receiver = (
            FieldReceiver(settings, random, self._scenario.terrain, self._shift)
            if self.in_field
            else Receiver(settings, random)
        )
        gyro = random.normal((0, 1), (GYRO_BIAS, GYRO_SCALE)).tolist()
        self._instruments[robot] = _Instruments(random, receiver, gyro[0], gyro[1], self.time)

    def command(self, robot: str, now: float, command: Command) -> None:
        self.bodies[robot].command(now, command)

    def advance(self, dt: float) -> None:
        for body in self.bodies.values():
            body.advance(self.time, dt)
        self.time += dt

    def readings(self, robot: str) -> list[Odometry | Imu | MapTransform | GpsFix]:
        """Odometry, and a fix where one is wanted and due. In the field only an IMU shows tilt."""
        body, own = self.bodies[robot], self._instruments[robot]
        true, up = body.state, self._up(body)
        state = State(self.time, body.odometry, true.speed, true.turn_rate)
        readings: list[Odometry | Imu | MapTransform | GpsFix]
        if self.in_field:
            rate = own.random.normal(own.gyro_scale * true.turn_rate + own.gyro_bias, GYRO_NOISE)
            readings = [Imu(self.time, up, rate), Odometry(state, 0.0, self._drift)]
        else:
            readings = [Odometry(state, Imu(self.time, up, 0.0).tilt, self._drift)]
        if self._localization == "start" or self.time < own.next_fix - 1e-6:
            return readings
        own.next_fix = self.time + FIX_INTERVAL
        return [*readings, *self._fix(body, own.receiver, up)]

    def costmap(self, robot: str) -> Costmap:
        """What the robot sees without a camera, in its `odom` frame."""
        body = self.bodies[robot]
        true = believed = body.state.pose
        others = [b.state.pose for b in self.bodies.values() if b is not body and self._shows(b)]
        if self.in_field:
            believed = true.compose(
                Pose(*self._instruments[robot].random.normal(0, SHAKE).tolist())
            )
        costmap = self._sensor.costmap(self.time, true, others)
        return costmap.moved(body.odometry.compose(believed.inverse()))

    def _shows(self, body: Body) -> bool:
        """Where the radio has shadows, a robot may break down where no teammate knows of it."""
        return not self.is_exact or (body.broken and self._settings.radio == "terrain")

    def _body(self, start: State, flaws: Flaws) -> Body:
        askew = start.pose.compose(Pose(0.0, 0.0, flaws.askew))
        return Body(State(start.stamp, askew), self._scenario.mission.vehicle, flaws)

    def _fix(self, body: Body, receiver: Receiver, up: Up) -> list[MapTransform | GpsFix]:
        pose, (ahead, left, height) = body.state.pose, receiver.antenna
        if self._datum is None:
            (x, y), error = receiver.fix(self.time, pose.position)
            odom = Pose(x, y, pose.yaw).compose(body.odometry.inverse())
            return [MapTransform(self.time, odom)] if error < math.inf else []
        antenna = pose.apply((ahead * up[2] - height * up[0], left * up[2] - height * up[1]))
        place, error = receiver.fix(self.time, as_point(antenna))
        return [GpsFix(self.time, *self._datum.lat_lon(as_point(place)), error, receiver.antenna)]

    def _up(self, body: Body) -> Up:
        """The vertical on a robot that stands on the ground under its wheels.

        A hole or a cliff beside them is no part of that.
        """
        terrain, pose = self._scenario.terrain, body.state.pose
        grid, height = terrain.grid, terrain.ground.item
        span = max(1, round(self._scenario.mission.vehicle.length / 2 / grid.cell))
        row = min(max(int((grid.north - pose.y) / grid.cell), span), grid.rows - 1 - span)
        col = min(max(int((pose.x - grid.west) / grid.cell), span), grid.cols - 1 - span)
        blocked, rises = terrain.obstacles.item, []
        for sides in (
            ((row, col - span), (row, col + span)),
            ((row + span, col), (row - span, col)),
        ):
            ends = [(row, col) if blocked(at) and not blocked(row, col) else at for at in sides]
            rises.append((height(ends[1]) - height(ends[0])) / max(math.dist(*ends), 1) / grid.cell)
        cos, sin, size = math.cos(pose.yaw), math.sin(pose.yaw), math.hypot(*rises, 1)
        east, north = rises
        return (cos * east + sin * north) / size, (cos * north - sin * east) / size, 1 / size
