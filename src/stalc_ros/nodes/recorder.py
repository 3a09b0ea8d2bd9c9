"""Records each sortie as MCAP, for `stalc report`."""

import math
from pathlib import Path

from rclpy.serialization import deserialize_message

from stalc_msgs.msg import MissionStatus
from stalc_ros.base.sortie_recordings import SortieRecordings
from stalc_ros.common import topics
from stalc_ros.common.node import Every, StalcNode, spin
from stalc_ros.common.parameters import RecorderParameters
from stalc_ros.common.runner_channel import Note, runner

SYNC_RATE = 0.5
"""Hertz. A power cut loses no more than the time between two syncs."""


class Recorder(StalcNode[RecorderParameters]):
    """Writes the team's topics to a file for each sortie."""

    def __init__(self) -> None:
        super().__init__("recorder", RecorderParameters)
        path, reports = Path(self.settings.file).expanduser(), not self.settings.until_done
        self._recordings = SortieRecordings(path, reports=reports)
        boxes = {topic: self.mailbox(topic, 500, raw=True) for topic in topics.RECORDED}
        self._statuses, self._others = boxes.pop(topics.MISSION), list(boxes.values())
        self._sync_due, self._done_at = Every(SYNC_RATE), math.inf
        self.get_logger().info(f"recording to {self._recordings.file.path}")
        self.start(10.0)

    def step(self, now: float) -> None:
        recordings, status = self._recordings, None
        for data in self._statuses.take(now):
            recordings.before(status := deserialize_message(data, MissionStatus))
            recordings.file.add(topics.MISSION, now, data)
        for box in self._others:
            for data in box.take(now):
                recordings.file.add(box.topic, now, data)
        if self._sync_due(now):
            recordings.file.sync()
        for folder, failure in recordings.finished_reports():
            self._tell(f"no report could be made: {failure}" if failure else f"see {folder}")
        if status:
            recordings.after(status)
            self._end_if_done(now, status)

    def finish(self) -> None:
        self._recordings.close()

    def _tell(self, text: str) -> None:
        self.get_logger().info(text := f"the sortie is over; {text}")
        runner().send(Note("answer", text))

    def _end_if_done(self, now: float, status: MissionStatus) -> None:
        self._done_at = min(self._done_at, now) if status.done else math.inf
        stays = self.settings.offer_time if status.proposal >= 0 else 0.0
        if self.settings.until_done and now - self._done_at >= stays:
            raise SystemExit


def main() -> None:
    spin(Recorder)
