"""`perception: lidar`: a level 16-beam lidar, in the scenes that the camera sees."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import kernel
from stalc.core.geometry import Floats, Pose
from stalc.robot.perception.frames import Cloud
from stalc.scenario.model import Scenario
from stalc.simulation.camera.scene import NODES, SIDE
from stalc.simulation.camera.site import Site, in_odom

HEIGHT = 1.1
"""Metres above the ground under the robot's centre."""
MOUNT = np.array([[1.0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, HEIGHT], [0, 0, 0, 1]])
BEAMS, COLUMNS, ELEVATION = 16, 720, math.radians(15)
"""Rays from `ELEVATION` below the level to as far above it, and all the way round."""
RANGE, NOISE = 18.0, 0.015
"""Metres: as far as a scene surely reaches, and the standard deviation of a range."""
_STEP = 0.25
"""Metres between the places at which a ray is tried against the ground."""


class Lidars:
    """Every robot's lidar."""

    def __init__(self, scenario: Scenario) -> None:
        self._site = Site(scenario)
        self._random = np.random.default_rng(scenario.mission.seed)
        turns = np.arange(COLUMNS) * math.tau / COLUMNS
        up, around = np.meshgrid(np.linspace(-ELEVATION, ELEVATION, BEAMS), turns)
        rays = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)
        self._rays = np.stack(rays, axis=-1)

    def frame(
        self, robot: str, now: float, poses: Mapping[str, Pose], odometry: Pose | None = None
    ) -> Cloud:
        """One sweep, when all stand at those true poses. Its `base` is given in `odometry`."""
        pose = poses[robot]
        scene = self._site.with_robots(robot, poses, own=False)
        base = scene.rest(pose)
        (turn, eye), shapes = np.hsplit((base @ MOUNT)[:3], [3]), scene.shapes
        corner = np.array([*scene.corner, 0])
        ranges = _to_ground(scene.heights, eye[:, 0] - corner, self._rays @ turn.T)
        to_unit = shapes["rotation"].transpose(0, 2, 1) @ turn / shapes["size"][..., None]
        centres, reaches = (shapes["centre"] - eye.T) @ turn, _reaches(shapes, turn)
        _to_shapes(ranges, self._rays, centres, reaches, to_unit, shapes["form"].copy())
        ranges += self._random.normal(0, NOISE, ranges.shape)
        points = self._rays[ranges < RANGE] * ranges[ranges < RANGE, None]
        return Cloud(now, points.astype(np.float32), MOUNT, in_odom(base, pose, odometry))

    def close(self) -> None:
        """It holds nothing that must be given back."""


def _reaches(shapes: NDArray[np.void], turn: Floats) -> Floats:
    """How far from its centre each shape may extend, as seen down the lidar's axis."""
    return np.linalg.norm(turn.T[:2] @ shapes["rotation"] * shapes["size"][:, None], axis=1).sum(1)


@kernel
def _to_ground(heights: Floats, eye: Floats, rays: Floats) -> Floats:
    """Metres along each ray to the ground, or beyond `RANGE`. The eye counts from its corner."""
    ranges, nodes = np.full(rays.shape[:2], 2 * RANGE), (NODES - 1) / SIDE
    for column, beam in np.ndindex(COLUMNS, BEAMS):
        before = HEIGHT
        for step in range(1, int(RANGE / _STEP) + 1):
            x = min(max((eye[0] + step * _STEP * rays[column, beam, 0]) * nodes, 0), NODES - 1.001)
            y = min(max((eye[1] + step * _STEP * rays[column, beam, 1]) * nodes, 0), NODES - 1.001)
            row, col = int(y), int(x)
            south = heights[row, col] + (x - col) * (heights[row, col + 1] - heights[row, col])
            north = heights[row + 1, col] * (1 + col - x) + (x - col) * heights[row + 1, col + 1]
            over = eye[2] + step * _STEP * rays[column, beam, 2] - south
            over -= (y - row) * (north - south)
            if over < 0:
                ranges[column, beam] = (step + over / (before - over)) * _STEP
                break
            before = over
    return ranges


@kernel
def _to_shapes(
    ranges: Floats,
    rays: Floats,
    centres: Floats,
    reaches: Floats,
    to_unit: Floats,
    round_axes: NDArray[np.uint8],
) -> None:
    """Shorten the rays that meet a shape. `to_unit` turns each into a unit cube, drum or ball."""
    start, way = np.empty(3), np.empty(3)
    for shape in range(len(centres)):
        away = math.hypot(centres[shape, 0], centres[shape, 1])
        if away - reaches[shape] > RANGE:
            continue
        middle = math.atan2(centres[shape, 1], centres[shape, 0]) * COLUMNS / math.tau
        half = math.asin(reaches[shape] / away) if away > reaches[shape] else math.pi
        half *= COLUMNS / math.tau
        for axis in range(3):
            start[axis] = -(to_unit[shape, axis] * centres[shape]).sum()
        for turn in range(math.floor(middle - half), math.ceil(middle + half) + 1):
            for beam in range(BEAMS):
                column, enter, leave, a, b, c = turn % COLUMNS, 0.0, RANGE, 0.0, 0.0, -1.0
                for axis in range(3):
                    way[axis] = 1e-9
                    for other in range(3):
                        way[axis] += to_unit[shape, axis, other] * rays[column, beam, other]
                    if axis < round_axes[shape]:
                        a, b, c = (
                            a + way[axis] ** 2,
                            b + way[axis] * start[axis],
                            c + start[axis] ** 2,
                        )
                    else:
                        centre, depth = -start[axis] / way[axis], 1 / abs(way[axis])
                        enter, leave = max(enter, centre - depth), min(leave, centre + depth)
                if round_axes[shape]:
                    depth = math.sqrt(max(b * b - a * c, 0.0))
                    enter, leave = max(enter, (-b - depth) / a), min(leave, (-b + depth) / a)
                if 0 < enter < leave:
                    ranges[column, beam] = min(ranges[column, beam], enter)
