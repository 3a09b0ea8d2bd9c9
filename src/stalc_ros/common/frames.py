"""The newest transform between any two frames, read from the tf topics."""

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion
from scipy.spatial.transform import Rotation

from stalc.core.errors import InputError
from stalc.core.geometry import Floats
from stalc.robot.perception.frames import from_quaternion
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import StalcNode
from stalc_ros.common.topics import RobotTopics


def team_frame(robot: str, part: str) -> str:
    """A robot's frame in the viewer's tree. Its own carry no prefix, or on Isaac its bare name."""
    return f"stalc/{robot}/{part}"


def read_matrix(position: Message, q: Message) -> Floats:
    return from_quaternion((position.x, position.y, position.z), (q.x, q.y, q.z, q.w))


def write_matrix(transform: Floats) -> Message:
    position = dict(zip("xyz", transform[:3, 3].tolist(), strict=True))
    turn = dict(
        zip("xyzw", Rotation.from_matrix(transform[:3, :3]).as_quat().tolist(), strict=True)
    )
    return Pose(position=Point(**position), orientation=Quaternion(**turn))


class Frames:
    """A robot's newest transforms. It keeps no history: mounts and `map` change slowly."""

    def __init__(self, node: StalcNode, topics: RobotTopics) -> None:
        self._boxes = node.mailbox(topics.tf_static, 100), node.sensor(topics.tf, 100)
        self._links: dict[str, Message] = {}

    def update(self, now: float) -> set[str]:
        """Take in what has arrived, and name the frames that it moved."""
        links = {
            link.child_frame_id.lstrip("/"): link
            for box in self._boxes
            for message in box.take(now)
            for link in message.transforms
        }
        self._links |= links
        return set(links)

    def lookup(self, target: str, source: str) -> Floats:
        """The matrix that takes points from `source` to `target`."""
        above_target, above_source = self.ancestry(target), self.ancestry(source)
        shared = next((frame for frame in above_source if frame in above_target), None)
        if shared is None:
            raise InputError(f"there is no transform from '{source}' to '{target}'.")
        up = self._chain(above_source[: above_source.index(shared)])
        down = self._chain(above_target[: above_target.index(shared)])
        return np.asarray(np.linalg.solve(down, up), float)

    def mount(self, base: str, sensor: str) -> Floats | None:
        """As `lookup`, but None where there is no transform. An unnamed frame is the base's."""
        try:
            return self.lookup(base, sensor or base)
        except InputError:
            return None

    def ancestry(self, frame: str) -> list[str]:
        """The frame, its parent, and so on to the root."""
        frames = [frame.lstrip("/")]
        while link := self._links.get(frames[-1]):
            if (parent := link.header.frame_id.lstrip("/")) in frames:
                break
            frames.append(parent)
        return frames

    def _chain(self, frames: list[str]) -> Floats:
        result = np.eye(4)
        for frame in frames:
            transform = self._links[frame].transform
            result = read_matrix(transform.translation, transform.rotation) @ result
        return result
