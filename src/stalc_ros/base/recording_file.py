"""Writing a recording that survives a power cut, and that `ros2 bag play` can play."""

import itertools
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ament_index_python import get_package_share_directory
from mcap.writer import Writer

from stalc.core.errors import InputError
from stalc_ros.common.mailbox import quality
from stalc_ros.common.topics import RECORDING_FORMAT, Topic

_FOREVER = {"sec": 9223372036, "nsec": 854775807}
"""`RMW_DURATION_INFINITE`."""


class RecordingFile:
    """A new MCAP file. If its name is taken, as after a restart, it gets `-2`, `-3` and so on."""

    def __init__(self, path: Path, topics: Sequence[Topic]) -> None:
        self.path = path
        with self._writing():
            path.parent.mkdir(parents=True, exist_ok=True)
            self.path, self._file = _create(path)
            self._writer = writer = Writer(self._file)
            writer.start("ros2")
            writer.add_metadata("stalc", {"format": RECORDING_FORMAT})
        self._channels = {
            topic: writer.register_channel(
                topic.name,
                "cdr",
                writer.register_schema(topic.type, "ros2msg", _definition(topic.type).encode()),
                {"offered_qos_profiles": _offered_qos(topic)},
            )
            for topic in topics
        }

    def add(self, topic: Topic, now: float, data: bytes) -> None:
        """Append a serialised message. It is safe only after the next `sync`."""
        time = round(now * 1e9)
        with self._writing():
            self._writer.add_message(self._channels[topic], time, data, time)

    def sync(self) -> None:
        """Put every message so far on the disk itself, in a chunk with a checksum."""
        with self._writing():
            self._writer.flush()
            os.fsync(self._file.fileno())

    def rename(self, wanted: Path) -> None:
        """As at its start, a name that is taken gets a number."""
        with self._writing():
            path, placeholder = _create(wanted)
            placeholder.close()
            self.path = self.path.replace(path)

    def close(self) -> None:
        """Write the index. After a failure to write, the file stays as it is."""
        if not self._file.closed:
            with self._writing(), self._file:
                self._writer.finish()
                self._file.flush()
                os.fsync(self._file.fileno())

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with suppress(OSError, AttributeError):  # There may be no file yet.
                self._file.close()
            raise InputError(f"cannot record to {self.path}: {error.strerror}.") from error


def _create(wanted: Path) -> tuple[Path, BinaryIO]:
    path, numbers = wanted, itertools.count(2)
    while True:
        try:
            file = path.open("xb")
            break
        except FileExistsError:
            path = wanted.with_stem(f"{wanted.stem}-{next(numbers)}")
    for folder in (path.parent, path.absolute().parent.parent):  # Names must be synced too.
        with suppress(OSError):  # Not every file system can.
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
    return path, file


def _offered_qos(topic: Topic) -> str:
    """The publisher's QoS in the YAML of Jazzy's rosbag2, whose player offers the same."""
    profile = quality(topic)
    offer = {
        "history": profile.history.short_key,
        "depth": profile.depth,
        "reliability": profile.reliability.short_key,
        "durability": profile.durability.short_key,
        "deadline": _FOREVER,
        "lifespan": _FOREVER,
        "liveliness": "automatic",
        "liveliness_lease_duration": _FOREVER,
        "avoid_ros_namespace_conventions": False,
    }
    return json.dumps([offer])


def _definition(message_type: str) -> str:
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
