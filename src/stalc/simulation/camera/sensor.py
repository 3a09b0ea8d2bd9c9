"""`perception: terrainnet`: robots that have only a camera."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stalc.core.geometry import Pose
from stalc.robot.perception.bodies import Nearby
from stalc.robot.perception.costmap import Costmap
from stalc.robot.perception.frames import Frame, Intrinsics, camera_mount, from_angles
from stalc.robot.perception.mapper import Mapper
from stalc.robot.perception.prediction import Predictor
from stalc.scenario.model import Scenario
from stalc.simulation.camera import props
from stalc.simulation.camera.flaws import Flaws
from stalc.simulation.camera.look import daylight
from stalc.simulation.camera.paint import photograph
from stalc.simulation.camera.renderer import Renderer
from stalc.simulation.camera.scene import SIDE
from stalc.simulation.camera.shapes import moved
from stalc.simulation.camera.site import Site

_MOST_SCENES = 8
_SETTLED = 5
"""Frames of a scene in which nothing moves, after which more would show nothing new."""


class Cameras:
    """Every robot's RGB-D camera. Use it from the thread that made it."""

    def __init__(self, scenario: Scenario) -> None:
        mission = scenario.mission
        camera = mission.perception.camera
        self._site, self._look, self._flaws = Site(scenario), daylight(), Flaws()
        self._scenes = min(len(scenario.robots), _MOST_SCENES)
        self._renderer = Renderer(camera.width, camera.height, self._scenes)
        self._body = props.vehicle(mission.vehicle.length, mission.vehicle.width)
        self._random = np.random.default_rng(mission.seed)
        self._blank = Frame(
            0.0,
            None,
            np.zeros((camera.height, camera.width), np.float32),
            Intrinsics.centred(camera.width, camera.height, camera.field_of_view),
            camera_mount(camera.position, pitch=math.radians(camera.pitch)),
            np.eye(4),
        )

    def frame(
        self, robot: str, now: float, poses: Mapping[str, Pose], odometry: Pose | None = None
    ) -> Frame:
        """What it sees when all stand at those true poses.

        `odometry` is where the robot believes that it is; the frame's `base` is given there.
        """
        pose = poses[robot]
        scene = self._site.scene(pose.position)
        bodies = [moved(self._body, scene.rest(each)) for each in _near(robot, poses)]
        scene = replace(scene, shapes=np.concatenate([scene.shapes, *bodies]))
        camera = replace(self._blank, stamp=now, base=scene.rest(pose))
        slot = list(poses).index(robot) % self._scenes
        frame, labels = photograph(self._renderer, scene, self._look, camera, slot)
        x, y, yaw = (odometry or pose).compose(pose.inverse())
        return replace(
            frame,
            depth=self._flaws.spoil(frame.depth, labels, self._random),
            base=from_angles((x, y, 0), yaw=yaw) @ frame.base,
        )

    def close(self) -> None:
        self._renderer.close()


class CameraSensor:
    """Turns each robot's frames into its own costmap, as its local-costmap node would."""

    def __init__(self, scenario: Scenario, network: Predictor | None) -> None:
        self._mission, self._network = scenario.mission, network
        self.cameras = Cameras(scenario)
        self.mappers: dict[str, Mapper] = {}
        self._views: dict[str, tuple[list[Pose | None], int]] = {}

    def costmap(
        self,
        robot: str,
        now: float,
        poses: Mapping[str, Pose],
        odometry: Pose | None = None,
        *,
        exact: bool = True,
    ) -> Costmap | None:
        """In the frame of `odometry`. None until the camera has seen anything.

        Teammates are left out of it only if their positions are `exact`.
        """
        if robot not in self.mappers:
            mission = self._mission
            self.mappers[robot] = Mapper(mission.perception, mission.vehicle, self._network)
        near, (before, repeats) = _near(robot, poses), self._views.get(robot, ([], 0))
        repeats = repeats + 1 if before == [odometry, *near] else 0
        self._views[robot] = [odometry, *near], repeats
        if repeats >= _SETTLED and (costmap := self.mappers[robot].costmap()):
            return replace(costmap, stamp=now)
        to_odom = (odometry or poses[robot]).compose(poses[robot].inverse())
        margin = 0.0 if exact else 2 * self._mission.perception.teammate_margin
        teammates = [
            Nearby(to_odom.compose(pose), margin) for name, pose in poses.items() if name != robot
        ]
        self.mappers[robot].add_frame(self.cameras.frame(robot, now, poses, odometry), teammates)
        return self.mappers[robot].costmap()


def _near(robot: str, poses: Mapping[str, Pose]) -> list[Pose]:
    """The robot's own pose, and those of the others that it could see."""
    return [pose for pose in poses.values() if math.dist(pose[:2], poses[robot][:2]) < SIDE / 3]
