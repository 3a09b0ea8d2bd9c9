"""Records a mission as MCAP, for `stalc report`."""

from pathlib import Path

from rclpy.serialization import deserialize_message

from stalc_msgs.msg import MissionStatus
from stalc_ros.base.recording_file import RecordingFile
from stalc_ros.common import topics
from stalc_ros.common.node import Every, StalcNode, spin
from stalc_ros.common.parameters import RecorderParameters

SYNC_RATE = 0.5
"""Hertz. A power cut loses no more than the time between two syncs."""


class Recorder(StalcNode[RecorderParameters]):
    """Writes the team's topics to one file, from its start to the end of the mission."""

    def __init__(self) -> None:
        super().__init__("recorder", RecorderParameters)
        self._file = RecordingFile(Path(self.settings.file).expanduser(), topics.RECORDED)
        self._boxes = [self.mailbox(topic, 500, raw=True) for topic in topics.RECORDED]
        self._sync_due = Every(SYNC_RATE)
        self.get_logger().info(f"recording to {self._file.path}")
        self.start(10.0)

    def step(self, now: float) -> None:
        report = None
        for box in self._boxes:
            for data in box.take(now):
                self._file.add(box.topic, now, data)
                report = data if box.topic is topics.MISSION else report
        if self._sync_due(now):
            self._file.sync()
        if report and self.settings.until_done and deserialize_message(report, MissionStatus).done:
            raise SystemExit

    def finish(self) -> None:
        self._file.close()


def main() -> None:
    spin(Recorder)
