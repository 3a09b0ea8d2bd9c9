"""One robot's local map, from cameras, point clouds and outside grids."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.errors import InputError
from stalc.core.geometry import Floats, Pose
from stalc.mission.perception import PerceptionSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.perception import costs, depth, fusion
from stalc.robot.perception.classes import UNLABELLED
from stalc.robot.perception.costmap import LETHAL, OBSTACLE, UNKNOWN, Costmap
from stalc.robot.perception.frames import (
    Bytes,
    Cloud,
    Frame,
    Intrinsics,
    Singles,
    camera_mount,
    planar,
)
from stalc.robot.perception.geometric_layer import Mask, geometric_layer
from stalc.robot.perception.occupancy import from_occupancy, resample
from stalc.robot.perception.prediction import Predictor
from stalc.robot.perception.rolling import RollingMap

_OWN_MARGIN = 0.05
"""Metres round the body within which a point is the robot itself."""
_NETWORK_BLUR = 0.5
"""Metres by which the network may draw a teammate too large."""
_CLOCK_JUMP = 1.0
"""Seconds back in time that mean a restart, and with it a new `odom`."""
_FEWEST_POINTS = 20
"""With fewer the sensor is blind, and the costmap is left to go stale."""
_GLIMPSE = 0.3
"""Seconds for which an obstacle is kept that may be a teammate, and so may move on."""


class Nearby(NamedTuple):
    """A teammate, in `odom`.

    It is left out of the map if its place is sure. If not, it is drawn in, but leaves no trail.
    """

    pose: Pose
    margin: float = 0.0
    """Metres within which it surely is there."""


class Mapper:
    """Everything is in `odom`. Without a network it is the geometric layer, and needs no torch."""

    def __init__(
        self,
        settings: PerceptionSettings,
        vehicle: VehicleSettings,
        network: Predictor | None = None,
    ) -> None:
        self._settings, self._vehicle, self._network = settings, vehicle, network
        self._map = RollingMap(settings.size, settings.cell)
        self._stamp, self._pose = -np.inf, Pose(0.0, 0.0)

    def warm_up(self) -> None:
        """Compile or load the kernels and run the network once, so that no real frame waits."""
        color, distances = np.zeros((24, 32, 3), np.uint8), np.full((24, 32), 5.0, np.float32)
        intrinsics, mount = Intrinsics.centred(32, 24, 90), camera_mount((0, 0, 1))
        spare = Mapper(self._settings, self._vehicle, self._network)
        spare.add_frame(Frame(0.0, color, distances, intrinsics, mount, np.eye(4)))

    def add_frame(self, frame: Frame, teammates: Sequence[Nearby] = ()) -> bool:
        """False if it shows nothing. `teammates` are where they were when the frame was taken."""
        thin, eye = frame.thinned(240, 320), frame.sensor[:3, 3]
        own = self._on_self(thin.rays(thin.mount) * thin.depth, thin.mount)
        offsets = depth.offsets(thin, own)
        if not self._add_points(frame.stamp, offsets, eye, planar(frame.base), teammates):
            return False
        if self._network and frame.color is not None and (clear := frame.beside(own)):
            centres = self._map.centres
            x, y = centres[..., 0], centres[..., 1]
            believed = np.hypot(x - eye[0], y - eye[1]) < self._settings.range
            believed &= ~self._on_robots(x, y, teammates, _NETWORK_BLUR)
            believed &= ~self._near_vague_robots(x, y, teammates, _NETWORK_BLUR)
            fusion.fuse_prediction(self._map.cells, centres, self._network.predict(clear), believed)
        return True

    def add_cloud(self, cloud: Cloud, teammates: Sequence[Nearby] = ()) -> bool:
        """False if it shows nothing."""
        (kept,) = np.nonzero(np.isfinite(cloud.points).all(axis=1) & cloud.points.any(axis=1))
        seen = np.einsum("ij,nj->in", cloud.mount[:3, :3], cloud.points[kept])
        outside = ~self._on_self(seen, cloud.mount)
        seen, eye = seen.compress(outside, axis=1), (cloud.base @ cloud.mount)[:3, 3]
        offsets = np.einsum("ij,jn->in", cloud.base[:3, :3], seen)
        if sweep := cloud.sweep:
            moved = sweep.base - cloud.base
            shifts = np.einsum("ij,jn->in", moved[:3, :3], seen) + (moved @ cloud.mount)[:3, 3:]
            offsets += sweep.ages[kept[outside]] * shifts
        offsets = offsets.astype(np.float32, order="C")
        return self._add_points(cloud.stamp, offsets, eye, planar(cloud.base), teammates)

    def add_grid(
        self,
        stamp: float,
        origin: Pose,
        cell: float,
        occupancy: NDArray[np.int8],
        pose: Pose,
        teammates: Sequence[Nearby] = (),
    ) -> None:
        """Take another mapper's occupancy grid, in rows by columns, with the robot at `pose`."""
        if not (np.isfinite([stamp, *origin, *pose]).all() and cell >= 0.01 and occupancy.size):
            raise InputError("an occupancy grid needs a finite pose, and cells of 1 cm or more.")
        self._move(stamp, pose)
        grid = Costmap(stamp, origin, cell, from_occupancy(occupancy, self._settings.grid_lethal))
        centres = self._map.centres
        outside = resample(grid, centres, self._map.cell)
        known = outside != UNKNOWN
        known &= ~self._on_robots(centres[..., 0], centres[..., 1], teammates)
        self._map.cells["outside_cost"][known] = outside[known]

    def costmap(self) -> Costmap | None:
        """Stamped with the newest data in it; None before there is any."""
        if not np.isfinite(self._stamp):
            return None
        cells, settings = self._map.cells, self._settings.costs
        ground, solid = cells["shape_cost"].copy(), cells["evidence"] > 0
        judged = cells["weight"] > 0
        chances = cells["chances"][judged].T
        solid[judged] &= cells["drop"][judged] | ~costs.yielding(chances, settings)
        ground[solid | (self._stamp - cells["glimpsed_at"] < _GLIMPSE)] = OBSTACLE
        # The network adds cost, but its word alone does not make unseen ground passable.
        added, under = costs.class_costs(chances, settings), ground[judged]
        ground[judged] = np.where((under == UNKNOWN) & (added >= LETHAL), added, under.clip(added))
        outside = cells["outside_cost"]
        either_unknown = (ground == UNKNOWN) | (outside == UNKNOWN)
        ground = np.where(either_unknown, np.minimum(ground, outside), np.maximum(ground, outside))
        return Costmap(self._stamp, self._map.origin, self._map.cell, ground)

    def semantics(self) -> Bytes:
        """The likeliest `Label` in each cell of the costmap, or `UNLABELLED`."""
        cells = self._map.cells
        return np.where(cells["weight"] > 0, cells["chances"].argmax(-1), UNLABELLED).astype("u1")

    def elevation(self) -> Singles:
        """Height of the ground, or of what stands on it, in each cell of the costmap, or NaN."""
        return self._map.cells["top"].copy()

    def _move(self, stamp: float, pose: Pose) -> None:
        if stamp < self._stamp - _CLOCK_JUMP:
            self._map.clear()
            self._stamp = stamp
        if stamp < self._stamp:
            return
        self._stamp, self._pose = stamp, pose
        self._map.follow(pose)
        centres = self._map.centres
        under = self._on_body(centres[..., 0], centres[..., 1], pose, 0.0)
        cells = self._map.cells
        cells["shape_cost"][under & (cells["shape_cost"] == UNKNOWN)] = 0

    def _add_points(
        self, stamp: float, offsets: Singles, eye: Floats, pose: Pose, teammates: Sequence[Nearby]
    ) -> bool:
        """Points are relative to the eye, so that single precision will do far from the origin."""
        if offsets.shape[1] < _FEWEST_POINTS:
            return False
        self._move(stamp, pose)
        reach, cell = self._settings.range, self._map.cell
        local = eye[:2] - self._map.origin.position
        low, high = offsets[:2].min(axis=1).clip(-reach), offsets[:2].max(axis=1).clip(max=reach)
        window = self._map.window(local + low.clip(max=0) - cell, local + high.clip(0) + cell)
        cells, centres = self._map.cells[window], self._map.centres[window]
        local = np.array([*(eye[:2] - centres[0, 0] + cell / 2), eye[2]])
        points = offsets + local[:, None].astype(np.float32)
        layer = geometric_layer(points, local, cells.shape, cell, self._settings.costs)
        drift = fusion.height_drift(cells, layer)
        self._map.cells["ground"] += drift
        self._map.cells["top"] += drift
        x, y = centres[..., 0], centres[..., 1]
        believed = (np.hypot(x - eye[0], y - eye[1]) < reach) & ~self._on_robots(x, y, teammates)
        solid = layer.seen & (layer.step > self._settings.costs.max_step)
        glimpsed = believed & solid & self._near_vague_robots(x, y, teammates)
        cells["glimpsed_at"][glimpsed] = stamp
        fusion.fuse_geometry(cells, layer, believed & ~glimpsed, self._settings.costs)
        return True

    def _on_self(self, offsets: NDArray, mount: Floats) -> Mask:
        """For points that lie so far from a sensor, along the axes of the base."""
        return self._on_body(offsets[0], offsets[1], Pose(*-mount[:2, 3]), _OWN_MARGIN)

    def _on_robots(
        self, x: NDArray, y: NDArray, teammates: Sequence[Nearby], blur: float = 0.0
    ) -> Mask:
        covered = self._on_body(x, y, self._pose, 0.0)
        for pose, margin in teammates:
            if margin <= self._settings.teammate_margin:
                covered |= self._on_body(x, y, pose, self._settings.teammate_margin + blur)
        return covered

    def _near_vague_robots(
        self, x: NDArray, y: NDArray, teammates: Sequence[Nearby], blur: float = 0.0
    ) -> Mask:
        near, sure = np.zeros(x.shape, bool), self._settings.teammate_margin
        for pose, margin in teammates:
            if margin > sure:
                reach = self._vehicle.footprint.radius + sure + margin + blur
                near |= np.hypot(x - pose.x, y - pose.y) < reach
        return near

    def _on_body(self, x: NDArray, y: NDArray, pose: Pose, margin: float) -> Mask:
        x, y = x - float(pose.x), y - float(pose.y)
        cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
        return self._vehicle.footprint.covers(cos * x + sin * y, cos * y - sin * x, margin)
