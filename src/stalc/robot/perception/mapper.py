"""One robot's local map, from cameras, point clouds and outside grids."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.errors import InputError
from stalc.core.footprint import Footprint
from stalc.core.geometry import Floats, Pose
from stalc.mission.perception import PerceptionSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.perception import costs, depth, fusion
from stalc.robot.perception.beams import Beams
from stalc.robot.perception.bodies import Bodies, Nearby, on_body
from stalc.robot.perception.classes import GROUND_CLASSES, GROUND_LABELS, UNLABELLED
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
from stalc.robot.perception.geometric_layer import geometric_layer
from stalc.robot.perception.kernels import Mask
from stalc.robot.perception.occupancy import from_occupancy, resample
from stalc.robot.perception.patches import View
from stalc.robot.perception.people import bystanders
from stalc.robot.perception.prediction import Predictor
from stalc.robot.perception.rolling import RollingMap
from stalc.robot.perception.tracking import Tracker

_OWN_MARGIN = 0.05
"""Metres round the body within which a point is the robot itself."""
_NETWORK_BLUR = 0.5
"""Metres by which the network may draw a teammate too large."""
_CLOCK_JUMP = 1.0
"""Seconds back in time that mean a restart, and with it a new `odom`."""
_FEWEST_POINTS = 20
"""With fewer the sensor is blind, and the costmap is left to go stale."""
_GLIMPSE = 0.3
"""Seconds for which a cell stays lethal after a mover or a teammate was seen in it."""
_PERSON = GROUND_CLASSES.index("person")
_FULL_WORTH = 4.0
"""Metres from which a lidar's return is a whole unit of evidence. A nearer thing gives many."""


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
        self._own_body = Footprint(*np.add(vehicle.footprint, 2 * _OWN_MARGIN).tolist())
        self._tracker, self._sensor_height = Tracker(), 0.0
        self._lidars: dict[str, Beams] = {}

    def warm_up(self) -> None:
        """Compile or load the kernels and run the network once, so that no real frame waits."""
        color, distances = np.zeros((24, 32, 3), np.uint8), np.full((24, 32), 5.0, np.float32)
        intrinsics, mount = Intrinsics.centred(32, 24, 90), camera_mount((0, 0, 1))
        spare = Mapper(self._settings, self._vehicle, self._network)
        spare.add_frame(Frame(0.0, color, distances, intrinsics, mount, np.eye(4)))
        spare.add_cloud(Cloud(0.0, np.full((_FEWEST_POINTS, 3), 5, np.float32), mount, np.eye(4)))

    def add_frame(self, frame: Frame, teammates: Sequence[Nearby] = ()) -> bool:
        """False if it shows nothing. `teammates` are where they were when the frame was taken."""
        thin, eye = frame.thinned(240, 320), frame.sensor[:3, 3]
        self._sensor_height = max(self._sensor_height, frame.mount[2, 3])
        x, y, _ = thin.rays(thin.mount) * thin.depth
        own = self._own_body.covers(x + thin.mount[0, 3], y + thin.mount[1, 3], 0.0)
        offsets = depth.offsets(thin, own)
        if not self._add_points(frame.stamp, offsets, eye, planar(frame.base), teammates):
            return False
        if self._network and frame.color is not None and (clear := frame.beside(own)):
            centres = self._map.centres
            x, y = centres[..., 0], centres[..., 1]
            believed = np.hypot(x - eye[0], y - eye[1]) < self._settings.range
            believed &= ~self._bodies(teammates).may_cover(x, y, _NETWORK_BLUR)
            prediction = self._network.predict(clear)
            fusion.fuse_prediction(self._map.cells, centres, prediction, believed, frame.stamp)
        return True

    def add_cloud(self, cloud: Cloud, teammates: Sequence[Nearby] = ()) -> bool:
        """False if it shows nothing."""
        if cloud.sensor not in self._lidars:
            self._lidars[cloud.sensor] = Beams()
        self._sensor_height = max(self._sensor_height, cloud.mount[2, 3])
        offsets, porous, returns = self._lidars[cloud.sensor].place(cloud, self._own_body)
        if returns < _FEWEST_POINTS:
            return False
        eye, pose = (cloud.base @ cloud.mount)[:3, 3], planar(cloud.base)
        return self._add_points(cloud.stamp, offsets, eye, pose, teammates, porous)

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
        known &= ~self._bodies(teammates).cover(centres[..., 0], centres[..., 1])
        self._map.cells["outside_cost"][known] = outside[known]

    def costmap(self) -> Costmap | None:
        """Stamped with the newest data in it; None before there is any."""
        if not np.isfinite(self._stamp):
            return None
        cells, settings = self._map.cells, self._settings.costs
        ground, solid = cells["shape_cost"].copy(), cells["solid"].copy()
        judged = cells["weight"] > 0
        chances, person = cells["chances"][judged].T, np.zeros_like(judged)
        # A person walks on, so the word that one is there lasts only while an obstacle is too.
        chances[_PERSON] *= (solid | (self._stamp - cells["judged_at"] < _GLIMPSE))[judged]
        person[judged] = solid[judged] & (chances[_PERSON] >= costs.SURE)
        solid[judged] &= ~costs.yielding(chances, settings)
        solid |= ndimage.maximum_filter(cells["drop"], 3)  # The edge is in the cell before it.
        ground[solid | (self._stamp - cells["glimpsed_at"] < _GLIMPSE)] = OBSTACLE
        # The network adds cost, but its word alone does not make unseen ground passable.
        added, under = costs.class_costs(chances, settings), ground[judged]
        ground[judged] = np.where((under == UNKNOWN) & (added >= LETHAL), added, under.clip(added))
        outside = cells["outside_cost"]
        either_unknown = (ground == UNKNOWN) | (outside == UNKNOWN)
        ground = np.where(either_unknown, np.minimum(ground, outside), np.maximum(ground, outside))
        movers = self._tracker.movers
        if person.any():
            movers += tuple(bystanders(person, self._map.centres, self._stamp, movers))
        return Costmap(self._stamp, self._map.origin, self._map.cell, ground, movers)

    def semantics(self) -> Bytes:
        """The likeliest `Label` in each cell of the costmap, or `UNLABELLED`."""
        cells = self._map.cells
        likeliest = GROUND_LABELS[cells["chances"].argmax(-1)]
        return np.where(cells["weight"] > 0, likeliest, np.uint8(UNLABELLED))

    def elevation(self) -> Singles:
        """Height of the ground, or of what stands on it, in each cell of the costmap, or NaN."""
        return self._map.cells["top"].copy()

    def _move(self, stamp: float, pose: Pose) -> None:
        if stamp < self._stamp - _CLOCK_JUMP:
            self._map.clear()
            self._stamp, self._tracker = stamp, Tracker()
        if stamp < self._stamp:
            return
        self._stamp, self._pose = stamp, pose
        self._map.follow(pose)
        centres = self._map.centres
        under = on_body(self._vehicle.footprint, pose, centres[..., 0], centres[..., 1], 0.0)
        cells = self._map.cells
        cells["shape_cost"][under & (cells["shape_cost"] == UNKNOWN)] = 0

    def _add_points(
        self,
        stamp: float,
        offsets: Singles,
        eye: Floats,
        pose: Pose,
        teammates: Sequence[Nearby],
        porous: Mask | None = None,
    ) -> bool:
        """Points are relative to the eye, so that single precision will do far from the origin.

        Only a lidar tells which are `porous`. A camera's have been cleared of specks.
        """
        if offsets.shape[1] < _FEWEST_POINTS:
            return False
        self._move(stamp, pose)
        reach, cell, limits = self._settings.range, self._map.cell, self._settings.costs
        local = eye[:2] - self._map.origin.position
        low, high = offsets[:2].min(axis=1).clip(-reach), offsets[:2].max(axis=1).clip(max=reach)
        corners = local + low.clip(max=0) - cell, local + high.clip(0) + cell
        cells, centres = self._map.window(*corners)
        local = np.array([*(eye[:2] - centres[0, 0] + cell / 2), eye[2]])
        points = offsets + local[:, None].astype(np.float32)
        known = fusion.remembered(cells, cell)
        layer = geometric_layer(points, local, known.ground.shape, cell, limits, porous, known)
        self._map.lift(fusion.height_drift(cells, layer))

        x, y, bodies = centres[..., 0], centres[..., 1], self._bodies(teammates)
        away = np.hypot(x - eye[0], y - eye[1])
        worth = fusion.ENOUGH if porous is None else np.minimum(away / _FULL_WORTH, 1)
        view = View(stamp, layer, cells, centres, cell, layer.standing.number * worth)
        fusion.note_arrivals(cells, layer, stamp)
        passing, trail = self._tracker.update(view, away < reach, bodies)
        believed = (away < reach) & ~bodies.cover(x, y)
        cells["glimpsed_at"][passing & believed] = stamp
        fusion.fuse_obstacles(cells, layer, believed & ~passing, view.evidence, cell)
        cells["evidence"][trail], cells["solid"][trail] = 0, False
        fusion.fuse_ground(cells, layer, believed, limits)
        self._tracker.forget(stamp, self._map.centres[self._map.cells["solid"]])
        return True

    def _bodies(self, teammates: Sequence[Nearby]) -> Bodies:
        body, sure = self._vehicle.footprint, self._settings.teammate_margin
        return Bodies(body, self._pose, teammates, sure, self._sensor_height)
