"""An IMU's messages, as readings of the robot's base."""

from stalc.robot.readings import Imu
from stalc_ros.common.convert import standard
from stalc_ros.common.frames import Frames
from stalc_ros.common.mailbox import Mailbox


def take_imu(box: Mailbox | None, now: float, frames: Frames, base_frame: str) -> list[Imu]:
    """The new ones. There are none until it is known how the IMU is mounted."""
    messages = box.take(now) if box else []
    mount = frames.mount(base_frame, messages[0].header.frame_id) if messages else None
    return [] if mount is None else [standard.read_imu(each, mount) for each in messages]
