"""Labelled frames from a bag of ROS 1 or ROS 2, and masks that the user paints for its pictures."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from rosbags.highlevel import AnyReader, AnyReaderError
from rosbags.typesys import Stores, get_typestore

from stalc.core.errors import InputError
from stalc.core.files import staged
from stalc.core.geometry import Floats
from stalc.robot.perception.calibration import Calibration
from stalc.robot.perception.classes import UNLABELLED, Label
from stalc.robot.perception.encodings import decode_color, decode_depth
from stalc.robot.perception.frames import Frame, Intrinsics, from_quaternion
from stalc.training.labelled_frames import write_recording
from stalc.training.lifting import from_pixels
from stalc.training.pictures import KEPT, read_mask

PICTURES, MASKS = "pictures", "masks"
_TOGETHER = 0.02
"""Seconds by which the stamps of a colour image and its depth image may differ."""


class CameraTopics(NamedTuple):
    """Of one camera, whose depth is registered to its colour."""

    color: str
    depth: str
    camera_info: str


def convert_bag(bag: Path, out: Path, topics: CameraTopics, base_frame: str, every: float) -> int:
    """Save a picture `every` so many seconds, and a frame for each picture that has a mask.

    Returns how many pictures have none.
    """
    unmasked = 0
    for frame in _frames(bag, topics, base_frame, every):
        assert frame.color is not None
        name = f"{topics.color.strip('/').replace('/', '-')}-{frame.stamp:.3f}"
        picture, mask = (out / folder / f"{name}.png" for folder in (PICTURES, MASKS))
        if not picture.exists():
            with staged(picture.parent) as scratch:
                Image.fromarray(frame.color).save(scratch / picture.name)
        if not mask.exists():
            unmasked += 1
            continue
        frame = frame.thinned(*KEPT)
        classes = read_mask(mask, frame.depth.shape)
        if strange := set(np.unique(classes).tolist()) - {*Label, UNLABELLED}:
            raise InputError(f"{mask} holds {min(strange)}, which is the number of no class.")
        write_recording(from_pixels(frame, classes.astype(np.uint8)), out / f"{name}.npz")
    return unmasked


def _frames(bag: Path, topics: CameraTopics, base_frame: str, every: float) -> Iterator[Frame]:
    latest: dict[str, Any] = {}
    tree, due, cause = _Tree(), -math.inf, "no colour and depth images have the same stamp"
    for topic, message in _messages(bag, topics):
        latest[topic] = message
        for link in getattr(message, "transforms", ()):
            tree.add(link)
        color, depth, info = (latest.get(name) for name in topics)
        if color is None or depth is None or info is None:
            continue
        if _stamp(depth) < due or abs(_stamp(color) - _stamp(depth)) > _TOGETHER:
            continue
        if color.header.frame_id != depth.header.frame_id:
            raise InputError(f"{topics.depth} is not registered to {topics.color}.")
        (root, sensor), (other, base) = tree.place(depth.header.frame_id), tree.place(base_frame)
        if root != other:
            cause = f"no transforms lead from {base_frame} to {depth.header.frame_id}"
            continue
        due = _stamp(depth) + every
        layout = depth.encoding, depth.height, depth.width, depth.step, bool(depth.is_bigendian)
        yield Frame(
            _stamp(depth),
            decode_color(color.data, color.encoding, color.height, color.width, color.step),
            decode_depth(depth.data, *layout),
            _intrinsics(info, depth),
            np.linalg.inv(base) @ sensor,
            base,
        )
    if due == -math.inf:
        raise InputError(f"{bag} gives no frames: {cause}.")


def _messages(bag: Path, topics: CameraTopics) -> Iterator[tuple[str, Any]]:
    """Those of the camera and the transforms, in the order in which they were recorded."""
    kinds = dict(zip(topics, ("Image", "Image", "CameraInfo"), strict=True))
    try:
        with AnyReader([bag], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
            found = {each.topic: each.msgtype.rpartition("/")[2] for each in reader.connections}
            for topic, kind in kinds.items():
                if found.get(topic) != kind:
                    others = ", ".join(name for name in found if found[name] == kind) or "none"
                    raise InputError(f"{bag} has no {kind} on {topic}. Those it has: {others}.")
            wanted = [
                c for c in reader.connections if c.topic in kinds or found[c.topic] == "TFMessage"
            ]
            for connection, _, data in reader.messages(wanted):
                yield connection.topic, reader.deserialize(data, connection.msgtype)
    except (AnyReaderError, OSError) as error:
        raise InputError(f"{bag} cannot be read as a bag: {error}") from error


class _Tree:
    """The latest transform from each frame to its parent."""

    def __init__(self) -> None:
        self._links: dict[str, Any] = {}

    def add(self, link: Any) -> None:
        self._links[link.child_frame_id.lstrip("/")] = link

    def place(self, frame: str) -> tuple[str, Floats]:
        """The root above a frame, and the transform to it."""
        frame, transform, links = frame.lstrip("/"), np.eye(4), dict(self._links)
        while link := links.pop(frame, None):
            shift, turn = link.transform.translation, link.transform.rotation
            step = from_quaternion((shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w))
            frame, transform = link.header.frame_id.lstrip("/"), step @ transform
        return frame, transform


def _stamp(message: Any) -> float:
    return float(message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec)


def _intrinsics(info: Any, image: Any) -> Intrinsics:
    fields, roi = {name.lower(): value for name, value in vars(info).items()}, info.roi
    calibration = Calibration(
        (info.width, info.height),
        camera_matrix=fields["k"],  # ROS 1 names these three in capitals.
        projection=fields["p"],
        distortion=fields["d"],
        binning=(info.binning_x, info.binning_y),
        region=(roi.x_offset, roi.y_offset, roi.width, roi.height),
        raw_region=roi.do_rectify,
    )
    return calibration.intrinsics(image.width, image.height)
