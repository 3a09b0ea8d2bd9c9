"""Labelled frames from the layout of the RELLIS-3D data set (Jiang, Osteen, Wigness, Saripalli)."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml
from numpy.typing import NDArray
from scipy import ndimage
from scipy.interpolate import griddata

from stalc.core import progress
from stalc.core.errors import InputError
from stalc.core.geometry import Floats
from stalc.robot.perception.classes import UNLABELLED, Label
from stalc.robot.perception.frames import Frame, Intrinsics, Singles, from_angles, from_quaternion
from stalc.training.labelled_frames import Recording, write_recording
from stalc.training.lifting import from_points
from stalc.training.pictures import read_color, read_mask

_IDS = {
    Label.DIRT: [1, 10, 23, 33],  # With asphalt, concrete and mud.
    Label.GRASS: [3],
    Label.BUSH: [19],
    Label.TREE: [4],
    Label.ROCK: [34],
    Label.WATER: [6, 31],  # With puddles.
    Label.BUILDING: [5, 12, 18, 27],  # With poles, fences and barriers.
    Label.LOG: [15],
    Label.VEHICLE: [8],
    Label.SKY: [7],
    Label.PERSON: [17],
}
"""The data set's numbers for each class. The rest, "object" among them, are left unlabelled."""
_PICTURES, _MASKS = "pylon_camera_node", "pylon_camera_node_label_id"
_SCANS, _POINT_LABELS = "os1_cloud_node_kitti_bin", "os1_cloud_node_semantickitti_label_id"
_SHAPE, _SHRINK = (300, 480), 4
"""Rows and columns of a frame, and how many of the camera's pixels go across one of them."""
_LIDAR = from_angles((0, 0, 1.2), yaw=math.pi)
"""On the robot: it faces backwards, about so high above the ground."""
_NEAREST = 1.5
"""Metres within which a point is the robot, or a beam that did not return."""
_GAP = 6
"""Pixels over which depth is filled in between two beams."""
_EDGE = 0.1
"""The share by which a filled depth may differ from its nearest point's, on one surface."""


def convert_rellis(root: Path, out: Path) -> None:
    """Write a frame for each labelled picture in a sequence's folder, or in a folder of them."""
    masks = sorted([*root.glob(f"{_MASKS}/frame*.png"), *root.glob(f"*/{_MASKS}/frame*.png")])
    if not masks:
        raise InputError(f"{root} holds no sequence of RELLIS-3D with a folder {_MASKS}.")
    for mask in progress.track(masks, "Converting"):
        sequence = mask.parents[1]
        path = out / f"rellis-{sequence.resolve().name}-{mask.stem}.npz"
        try:
            if not path.exists():
                write_recording(_recording(sequence, mask), path)
        except FileNotFoundError as error:
            raise InputError(
                f"{error.filename} is missing. Unpack the images, the Ouster's scans, their labels "
                "and both calibrations into one folder."
            ) from error
        except (OSError, ValueError, TypeError, LookupError, yaml.YAMLError) as error:
            raise InputError(f"{mask}: its scan or calibration is damaged: {error}.") from error


def _recording(sequence: Path, mask: Path) -> Recording:
    number = mask.stem.removeprefix("frame").partition("-")[0]
    points = np.fromfile(sequence / _SCANS / f"{number}.bin", "<f4").reshape(-1, 4)[:, :3]
    ids = np.fromfile(sequence / _POINT_LABELS / f"{number}.label", "<u4") & 0xFFFF
    returned = np.linalg.norm(points, axis=1) > _NEAREST
    intrinsics, camera = _calibration(sequence)
    optical, labels = (points[returned] - camera[:3, 3]) @ camera[:3, :3], _labels(ids[returned])
    color = read_color(sequence / _PICTURES / f"{mask.stem}.jpg", _SHAPE)
    frame = Frame(0.0, color, np.zeros(_SHAPE, np.float32), intrinsics, _LIDAR @ camera, np.eye(4))
    truth = from_points(frame, frame.sensor[:3, :3] @ optical.T, labels)
    frame = replace(frame, depth=depth_image(optical, intrinsics, _SHAPE))
    return Recording(frame, truth, _labels(read_mask(mask, _SHAPE)))


def depth_image(points: Floats, intrinsics: Intrinsics, shape: tuple[int, int]) -> Singles:
    """From a lidar's points in the optical frame, filled in between its beams."""
    (fx, fy, cx, cy), (x, y, z) = intrinsics, points[points[:, 2] > 0].T
    at = np.rint([fy * y / z + cy, fx * x / z + cx]).astype(int)
    shown = ((at >= 0) & (at < np.array(shape)[:, None])).all(axis=0)
    inverse = np.zeros(shape)
    np.maximum.at(inverse, tuple(at[:, shown]), 1 / z[shown])
    if np.count_nonzero(inverse) < min(shape):
        raise ValueError("the scan has hardly a point in the camera's view")
    gap, source = ndimage.distance_transform_edt(inverse == 0, return_indices=True)
    nearest, hit = inverse[tuple(source)], inverse.nonzero()
    flat = griddata(hit, inverse[hit], tuple(np.indices(shape)))
    filled = np.where(np.abs(flat - nearest) < _EDGE * nearest, flat, nearest)
    return np.where(gap <= _GAP, 1 / filled, np.nan).astype(np.float32)


def _calibration(sequence: Path) -> tuple[Intrinsics, Floats]:
    """The shrunken picture's intrinsics, and the transform from the camera to the lidar."""
    fx, fy, cx, cy = map(float, (sequence / "camera_info.txt").read_bytes().split())
    cx, cy = ((centre + 0.5) / _SHRINK - 0.5 for centre in (cx, cy))
    placing = yaml.safe_load((sequence / "transforms.yaml").read_bytes())
    position, turn = (placing["os1_cloud_node-pylon_camera_node"][key] for key in "tq")
    camera = from_quaternion([position[axis] for axis in "xyz"], [turn[axis] for axis in "xyzw"])
    return Intrinsics(fx / _SHRINK, fy / _SHRINK, cx, cy), camera


def _labels(ids: NDArray[np.integer]) -> NDArray[np.uint8]:
    chosen = [np.isin(ids, numbers) for numbers in _IDS.values()]
    return np.select(chosen, list(map(int, _IDS)), UNLABELLED).astype(np.uint8)
