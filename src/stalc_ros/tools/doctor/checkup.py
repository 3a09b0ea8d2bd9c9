"""`stalc doctor` over the link: each robot listens to its own drivers, and sends what it heard.

So no reading crosses the radio in the clear. It needs no ROS in this process.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import NamedTuple

from stalc_ros.common.children import ending_with_parent
from stalc_ros.link.exchange import SILENCE
from stalc_ros.link.radio import RATE, Radio

PROBE, CLOCK = "doctor/probe", "doctor/clock"
FINDING = 15.0
"""Seconds for a robot's link to answer at all: several handshakes, on a radio that loses many."""
STARTING = 60.0
"""Seconds for the probe to start on a busy robot."""
CLOCK_READINGS = 5
"""The quickest of them counts, since one that had to be repeated says little."""


class Checkup(NamedTuple):
    """What one robot answered."""

    reply: str
    """The probe's, as JSON; empty if it failed."""
    failure: str
    clock_offset: float
    """Seconds by which its clock is behind this machine's, the way here included."""


def run_probe(request: str, environment: Mapping[str, str]) -> tuple[str, str]:
    """The reply of the process that listens, or else its last words."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "stalc_ros.tools.doctor.probe"],
        # A plain client of a discovery server learns only of the topics that it uses itself.
        env={**environment, "ROS_SUPER_CLIENT": "true"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=ending_with_parent(signal.SIGTERM),
    ) as probe:
        try:
            output, errors = probe.communicate(request)
        finally:
            probe.terminate()  # If it were killed, Fast DDS would leave its shared memory behind.
    if probe.returncode:
        return "", (errors.strip().splitlines() or [f"status {probe.returncode}"])[-1]
    return output.splitlines()[-1], ""


def serve(subject: str, data: bytes, answer: Future[bytes]) -> None:
    """On a robot: answer one of the doctor's questions, without holding the link up."""

    def probe() -> None:
        answer.set_result("\n".join(run_probe(data.decode(), os.environ)).encode())

    if subject == CLOCK:
        answer.set_result(repr(time.time()).encode())
    elif subject == PROBE:
        threading.Thread(target=probe, daemon=True).start()


def check_robots(radio: Radio, requests: Mapping[str, str], seconds: float) -> dict[str, Checkup]:
    """On the base station: the checkup of each of those robots whose link answers."""
    _wait(radio, lambda: requests.keys() <= radio.peers.keys(), FINDING)
    names = [name for name in requests if name in radio.peers]
    delays: dict[str, list[float]] = {name: [] for name in names}
    for _ in range(CLOCK_READINGS):
        for name, (at, clock) in _ask_all(radio, CLOCK, dict.fromkeys(names, ""), SILENCE).items():
            delays[name].append(at - float(clock))
    asked = {name: requests[name] for name in names if delays[name]}
    checkups = {}
    for name, (_, text) in _ask_all(radio, PROBE, asked, seconds + STARTING).items():
        reply, failure = text.split("\n", 1)
        checkups[name] = Checkup(reply, failure, min(delays[name]))
    return checkups


def _ask_all(
    radio: Radio, subject: str, questions: Mapping[str, str], patience: float
) -> dict[str, tuple[float, str]]:
    """The answers that came, each with its time of arrival."""
    asked = {
        name: radio.ask(name, subject, text.encode(), patience) for name, text in questions.items()
    }
    arrivals: dict[Future[bytes], float] = {}
    for answer in asked.values():
        answer.add_done_callback(lambda done: arrivals.update({done: time.time()}))
    _wait(radio, lambda: len(arrivals) == len(asked), float("inf"))
    return {
        name: (arrivals[answer], answer.result().decode())
        for name, answer in asked.items()
        if not answer.exception()
    }


def _wait(radio: Radio, done: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not done() and time.monotonic() < deadline:
        time.sleep(1 / RATE)
        radio.step()
