"""Records a mission as MCAP, for `stalc report`."""

import itertools
import re
from pathlib import Path

from ament_index_python import get_package_share_directory
from mcap.writer import Writer
from rclpy.serialization import deserialize_message

from stalc.core.errors import InputError
from stalc_msgs.msg import MissionStatus
from stalc_ros.common import topics
from stalc_ros.common.node import Every, StalcNode, spin
from stalc_ros.common.parameters import RecorderParameters

FLUSH_RATE = 0.5
"""A power cut loses no more than the time between two flushes."""


def definition(message_type: str) -> str:
    """A message's own text and that of all it is made of, as rosbag2 stores them."""
    texts: dict[str, str] = {}
    wanted = [message_type.replace("/msg/", "/")]
    for name in wanted:
        package, kind = name.split("/")
        file = Path(get_package_share_directory(package), "msg", f"{kind}.msg")
        texts[name] = file.read_text(encoding="utf-8")
        for part in re.findall(r"^((?:\w+/)?[A-Z]\w*)", texts[name], re.MULTILINE):
            if (part := part if "/" in part else f"{package}/{part}") not in wanted:
                wanted.append(part)
    parts = [f"{'=' * 80}\nMSG: {name}\n{texts[name]}" for name in wanted[1:]]
    return "\n".join([texts[wanted[0]], *parts])


def _unused(path: Path) -> Path:
    """A recorder that was restarted leaves what it wrote before."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not each.exists())


class Recorder(StalcNode[RecorderParameters]):
    def __init__(self) -> None:
        super().__init__("recorder", RecorderParameters)
        path = _unused(Path(self.settings.file).expanduser())
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb")
        except OSError as error:
            raise InputError(f"cannot record to {path}: {error.strerror}.") from error
        self._writer = writer = Writer(self._file)
        writer.start("ros2")
        writer.add_metadata("stalc", {"format": topics.RECORDING_FORMAT})
        self._channels = {}
        for topic in topics.RECORDED:
            schema = writer.register_schema(topic.type, "ros2msg", definition(topic.type).encode())
            channel = writer.register_channel(topic.name, "cdr", schema)
            self._channels[channel] = self.mailbox(topic, 500, raw=True)
        self._flush_due, self._print_due = Every(FLUSH_RATE), Every(1.0)
        self.get_logger().info(f"recording to {path}")
        self.start(10.0)

    def step(self, now: float) -> None:
        time, report = round(now * 1e9), None
        for channel, box in self._channels.items():
            for data in box.take(now):
                self._writer.add_message(channel, log_time=time, data=data, publish_time=time)
                report = data if box.topic is topics.MISSION else report
        if self._flush_due(now):
            self._writer.flush()
        if report and self.settings.until_done:
            status = deserialize_message(report, MissionStatus)
            if status.revision >= 0 and self._print_due(now):
                print(f"progress {status.progress:.3f}", flush=True)
            if status.done:
                raise SystemExit

    def finish(self) -> None:
        self._writer.finish()
        self._file.close()


def main() -> None:
    spin(Recorder)
