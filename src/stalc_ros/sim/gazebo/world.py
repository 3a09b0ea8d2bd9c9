"""The built-in simulator's `World`, with Gazebo's physics in place of its kinematics."""

import json
import math
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from stalc.core.errors import DriveError, InputError
from stalc.core.geometry import Floats, Pose
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State
from stalc.robot.motion import Command
from stalc.robot.perception.frames import from_angles
from stalc.scenario.model import Scenario
from stalc.simulation.body import Body
from stalc.simulation.export.markup import write_sdf
from stalc.simulation.export.robot_sdf import FrameNames
from stalc.simulation.export.world_sdf import WORLD, placed_robot, steps_per_tick, write_world
from stalc.simulation.flaws import Flaws
from stalc.simulation.world import Up, World
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message, seconds
from stalc_ros.common.frames import read_matrix
from stalc_ros.sim.gazebo import server
from stalc_ros.sim.gazebo.bridges import Bridge

PATIENCE = 240.0
"""Seconds of real time that Gazebo may take to load the world, or for one tick."""
_SETTLING = 0.4
"""Seconds in which the robots drop onto their wheels."""
_FASTEST = 12.0
"""The real-time factor for running flat out. With no limit, Gazebo takes a core while paused."""
_ROLLED_OVER = math.radians(70)


class PhysicalBody(Body):
    """A robot that Gazebo moves. Its odometry is the truth, spoilt by the mission's drift."""

    def __init__(self, start: State, vehicle: VehicleSettings, flaws: Flaws) -> None:
        super().__init__(start, vehicle, flaws)
        self.truth: Message | None = None
        """Gazebo's last word on it."""
        self.tilt = 0.0

    @property
    def base(self) -> Floats:
        """The 4 x 4 pose in `odom`."""
        assert self.truth
        true = self.truth.pose.pose
        x, y, yaw = self.odometry.compose(standard.read_pose(true).inverse())
        return from_angles((x, y, 0.0), yaw=yaw) @ read_matrix(true.position, true.orientation)

    @property
    def roll(self) -> float:
        """Radians by which its axles are off the level."""
        return abs(math.asin(self.base[2, 1]))

    def drive(self, now: float, dt: float) -> Command:
        """What goes to the wheels, after the base's flaws."""
        wanted = self.wanted(now, dt)
        return Command(wanted.speed, self.turn_rate(self.state.pose, wanted))

    def follow(self, now: float, truth: Message, corner: Pose) -> None:
        reading = standard.read_odometry(truth)
        pose = corner.compose(reading.state.pose)
        step = self.state.pose.inverse().compose(pose)
        moved = self.flaws.odometry_step(step)
        self.truth, self.tilt, self.odometry = truth, reading.tilt, self.odometry.compose(moved)
        # Gazebo's own turn rate spikes at a heading of -120°, where its quaternion changes sign.
        turn_rate = step.yaw / (now - self.state.stamp)
        self.state = State(now, pose, reading.state.speed, turn_rate)


class GazeboWorld(World):
    """A world that Gazebo steps while the nodes answer the last tick: commands act a tick late."""

    bodies: dict[str, PhysicalBody]  # type: ignore[assignment]

    def __init__(
        self, scenario: Scenario, bridge: Bridge, folder: Path, frames: Callable[[str], FrameNames]
    ) -> None:
        super().__init__(scenario, {})
        self.greatest_tilt = self.greatest_roll = 0.0
        self._bridge, self._folder, self._frames = bridge, folder, frames
        self._sighted = scenario.mission.simulation.is_sighted
        self._rate = scenario.mission.control.rate
        self._corner = Pose(*scenario.terrain.grid.bounds[:2])
        self._gazebo: server.Child | None = None
        self._ticks, self._settled = 0, False

    def start(self, starts: Mapping[str, Pose], real_time_factor: float) -> None:
        """Return once the robots stand on the ground. `time` has then moved on a little."""
        file = write_world(
            self._scenario,
            starts,
            self._folder,
            sighted=self._sighted,
            visible=self._sighted or real_time_factor > 0,
            real_time_factor=1.5 * real_time_factor or _FASTEST,
            frames=self._frames,
        )
        self._gazebo = server.start_gazebo(file)
        for name, pose in starts.items():
            super().add(name, pose)
        deadline = time.monotonic() + PATIENCE
        while not self._bridge.connect():
            self._check(deadline)
        timeout, heard = 1.0, False
        while not heard or self.time < _SETTLING:  # The first messages can be lost.
            self._check(deadline)
            self._launch()
            heard = self._collect(timeout)
            timeout *= 1 if heard else 2
        self._require_physics(starts)
        self._settled = True
        self._launch()

    def add(self, robot: str, pose: Pose) -> None:
        file = self._folder / f"{robot}.model.sdf"
        write_sdf(self._model(robot, pose), file)
        text = f"sdf_filename: {json.dumps(str(file), ensure_ascii=False)}"
        if not server.request(f"/world/{WORLD}/create", "EntityFactory", text):
            raise DriveError(f"Gazebo did not take the new robot {robot}.")
        super().add(robot, pose)

    def advance(self, dt: float) -> None:
        if not self._collect(PATIENCE):
            self._check(0.0)
        for name, body in self.bodies.items():
            self.greatest_tilt = max(self.greatest_tilt, body.tilt)
            self.greatest_roll = max(self.greatest_roll, body.roll if body.truth else 0.0)
            if body.tilt > _ROLLED_OVER:
                raise DriveError(f"{name} rolled over at {self.time:.1f} s.")
            self._bridge.drive(name, body.drive(self.time, dt))
        self._launch()

    def close(self) -> None:
        if self._gazebo:
            self._gazebo.end()

    def _body(self, start: State, flaws: Flaws) -> Body:
        return PhysicalBody(start, self._scenario.mission.vehicle, flaws)

    def _up(self, body: Body) -> Up:
        assert isinstance(body, PhysicalBody)
        x, y, z = body.base[2, :3].tolist() if body.truth else (0.0, 0.0, 1.0)
        return x, y, z

    def _model(self, robot: str, pose: Pose) -> Element:
        return placed_robot(self._scenario, robot, pose, self._frames(robot), sighted=self._sighted)

    def _launch(self) -> None:
        self._bridge.step(steps_per_tick(self._rate))
        self._ticks += 1

    def _collect(self, timeout: float) -> bool:
        """Whether all true poses of the last tick that was launched came in time."""
        self.time, deadline = self._ticks / self._rate, time.monotonic() + timeout
        for name, body in self.bodies.items():
            joining = body.truth is None and self._settled
            while True:
                truth = self._bridge.truth(name, 0.0 if joining else 0.25)
                if truth and seconds(truth.header.stamp) > self.time - 0.99 / self._rate:
                    body.follow(self.time, truth, self._corner)
                    break
                if truth is None and joining:
                    body.state = State(self.time, body.state.pose)
                    break
                self._check(math.inf)
                if time.monotonic() > deadline:
                    return False
        return True

    def _check(self, deadline: float) -> None:
        assert self._gazebo
        self._gazebo.check()
        if time.monotonic() > deadline:
            raise DriveError(f"Gazebo does not answer.\n{self._gazebo.last_words()}")

    def _require_physics(self, starts: Mapping[str, Pose]) -> None:
        """Robots are placed a centimetre up in the air."""
        name, body = next(iter(self.bodies.items()))
        placed = np.array(str(self._model(name, starts[name]).findtext("pose")).split(), float)
        if abs(body.base[2, 3] - placed[2]) < 1e-6:
            assert self._gazebo
            raise InputError(
                "Gazebo runs without physics: nothing falls. Its physics engine did not load, as "
                f"happens with SQLite older than 3.45. {server.ADVICE}\n{self._gazebo.last_words()}"
            )
