"""`perception: terrainnet`: robots that have only a camera."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stalc.core.geometry import Pose
from stalc.robot.perception.frames import Frame, Intrinsics, camera_mount
from stalc.scenario.model import Scenario
from stalc.simulation.camera.flaws import Flaws
from stalc.simulation.camera.look import daylight
from stalc.simulation.camera.paint import photograph
from stalc.simulation.camera.renderer import Renderer
from stalc.simulation.camera.site import Site, in_odom

_MOST_SCENES = 8


class Cameras:
    """Every robot's RGB-D camera. Use it from the thread that made it."""

    def __init__(self, scenario: Scenario) -> None:
        mission = scenario.mission
        camera = mission.perception.camera
        self._site, self._look, self._flaws = Site(scenario), daylight(), Flaws()
        self._scenes = min(len(scenario.robots), _MOST_SCENES)
        self._renderer = Renderer(camera.width, camera.height, self._scenes)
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
        scene = self._site.with_robots(robot, poses, own=True)
        camera = replace(self._blank, stamp=now, base=scene.rest(pose))
        slot = list(poses).index(robot) % self._scenes
        frame, labels = photograph(self._renderer, scene, self._look, camera, slot)
        return replace(
            frame,
            depth=self._flaws.spoil(frame.depth, labels, self._random),
            base=in_odom(frame.base, pose, odometry),
        )

    def close(self) -> None:
        self._renderer.close()
