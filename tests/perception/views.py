"""Depth images and lidar sweeps of planes and boxes, by plain ray casting."""

import math

import numpy as np

from stalc.mission.perception import PerceptionSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.perception.frames import Cloud, Frame, Intrinsics, camera_mount, from_angles
from stalc.robot.perception.mapper import Mapper

FLOOR = (-99, -99, -9, 99, 99, 0)
MOUNT = camera_mount((0.45, 0, 1.0), pitch=math.radians(15))


def cast(eye, rays, boxes):
    """How many times each ray fits between the eye and the first box (two opposite corners)."""
    nearest = np.full(rays.shape[:-1], np.inf)
    for box in boxes:
        with np.errstate(divide="ignore", invalid="ignore"):
            low, high = (np.array(box[:3]) - eye) / rays, (np.array(box[3:]) - eye) / rays
        enter, leave = np.minimum(low, high).max(axis=-1), np.maximum(low, high).min(axis=-1)
        nearest = np.where((enter > 0) & (enter <= leave), np.minimum(nearest, enter), nearest)
    return np.where(nearest < 40, nearest, np.nan)


def view(boxes, x=0.0, y=0.0, yaw=0.0, *, stamp=0.0, mount=MOUNT, world=None, intrinsics=None):
    """`world` moves the boxes and the robot together, to make a slope of the floor."""
    intrinsics = intrinsics or Intrinsics(120, 120, 119.5, 89.5)
    base = from_angles((x, y, 0), yaw=yaw)
    row, col = np.indices((180, 240))
    fx, fy, cx, cy = intrinsics
    rays = np.stack([(col - cx) / fx, (row - cy) / fy, np.ones(row.shape)], axis=-1)
    sensor = base @ mount
    depth = cast(sensor[:3, 3], rays @ sensor[:3, :3].T, boxes).astype(np.float32)
    color = np.zeros((*depth.shape, 3), np.uint8)
    return Frame(stamp, color, depth, intrinsics, mount, base if world is None else world @ base)


def sweep(boxes, x=0.0, stamp=0.0):
    """Of a lidar with 32 beams, a metre up."""
    up, around = np.meshgrid(np.radians(np.linspace(-25, 10, 32)), np.arange(900) * math.tau / 900)
    rays = np.stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], -1)
    points = rays * cast(np.array([x, 0, 1.0]), rays, boxes)[..., None]
    mount, base = from_angles((0, 0, 1)), from_angles((x, 0, 0))
    return Cloud(stamp, points.reshape(-1, 3).astype(np.float32), mount, base)


def new_mapper(network=None, **settings):
    return Mapper(PerceptionSettings(**settings), VehicleSettings(), network)


def cost_at(costmap, x, y):
    col, row = costmap.origin.inverse().apply((x, y)) // costmap.cell
    return costmap.costs[int(row), int(col)]


def lethal_points(costmap):
    return costmap.centres(*np.nonzero(costmap.lethal))


def distance_to(box, points):
    return np.linalg.norm(points - np.clip(points, box[:2], box[3:5]), axis=-1)
