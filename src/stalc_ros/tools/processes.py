"""Nodes as child processes, none of which outlives its parent. It needs no ROS."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from stalc_ros.common.children import ending_with_parent
from stalc_ros.common.runner_channel import DESCRIPTOR, Channel, Note
from stalc_ros.tools.team import NodeSpec

GRACE = 15.0
"""Seconds that the nodes have to end by themselves."""
_ENVIRONMENT = {
    "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{severity}] [{name}]: {message}",
    "RCUTILS_COLORIZED_OUTPUT": "0",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def command_line(node: NodeSpec) -> list[str]:
    code = f"from stalc_ros.nodes.{node.name} import main; main()"
    words = [sys.executable, "-P", "-c", code, "--ros-args", "--disable-external-lib-logs"]
    words += ["-r", f"__ns:=/{node.robot}"]
    for file in node.files:
        words += ["--params-file", str(file)]
    for name, value in node.parameters.items():
        words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return words


class Processes:
    """The running nodes of one run. Everything that they print is added to the file `log`."""

    def __init__(self, environment: Mapping[str, str], log: Path) -> None:
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._environment = {**environment, **_ENVIRONMENT}
        self._channels: dict[str, Channel] = {}
        self._open = ExitStack()
        self._log = self._open.enter_context(log.open("ab"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._open:
            self.stop()

    def start(self, node: NodeSpec, prefix: Sequence[str] = ()) -> None:
        """`prefix` is a command that runs the node, such as `nice`."""
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._channels[node.full_name] = Channel(self._open.enter_context(ours))
        with theirs:
            self.running[node.full_name] = subprocess.Popen(
                [*prefix, *command_line(node)],
                env=self._environment | {DESCRIPTOR: str(theirs.fileno())},
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                # Ctrl-C reaches only the parent, which ends them in order. They stay in its
                # session, since Linux may weigh sessions alike, whatever their niceness.
                process_group=0,
                preexec_fn=ending_with_parent(signal.SIGTERM),
            )

    def ended(self) -> dict[str, int]:
        """The exit status of each node that has ended since the last call."""
        over = [name for name, process in self.running.items() if process.poll() is not None]
        return {name: _reap(self.running.pop(name)) for name in over}

    def notes(self) -> list[tuple[str, Note]]:
        """What the nodes have told the runner since the last call, each with the node's name."""
        return [(name, note) for name, each in self._channels.items() for note in each.receive()]

    def tell(self, node: str, note: Note) -> None:
        self._channels[node].send(note)

    def stop(self) -> None:
        for process in self.running.values():
            process.terminate()
        deadline = time.monotonic() + GRACE
        try:
            for process in self.running.values():
                with suppress(subprocess.TimeoutExpired):
                    process.wait(max(0.0, deadline - time.monotonic()))
        finally:
            while self.running:
                _reap(self.running.popitem()[1])


def _reap(process: "subprocess.Popen[bytes]") -> int:
    """End it, and whatever it started."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    return process.wait()
