"""A field trial on one machine: a base station and stand-in Warthogs, each on a host of its own.

    python -m benchmarks.field link    three robots, 20% of packets lost, and 10 s with none at all
    python -m benchmarks.field loop    five robots on a clean link: control rate and radio traffic

The team has keys, and its drivers are closed to the radio. It runs in real time, as root, after
`make workspace`.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.hosts import Hosts, joined
from stalc.base.pipeline import Planned
from stalc.core.geometry import Pose
from stalc.simulation.contacts import ContactLog
from stalc.simulation.sites import write_example
from stalc_ros.common import workspace
from stalc_ros.link.keys import make_keys
from stalc_ros.tools import team
from stalc_ros.tools.processes import Processes
from stalc_ros.tools.recording import read_recordings

NAMES = ("alpha", "bravo", "charlie", "delta", "echo")
TRIALS = {"link": (3, 20, 10.0, 200), "loop": (5, 0, 0.0, 100)}
"""Robots, percent of packets lost, seconds of partition, and metres across the site."""
ABREAST = 4.0
"""Metres between the robots' starts, which lie in a row through the team's."""
LONGEST = 900.0
EXACT = {"distance_error": 0.0, "heading_drift": 0.0}
"""The stand-ins' odometry is exact, and is all that they drive by."""
STANDIN = workspace.CHECKOUT / "tests" / "ros" / "standin.py"


def write_mission(folder: Path, names: tuple[str, ...], size: int) -> Path:
    path = write_example("meadow", folder, size=size)
    mission = yaml.safe_load(path.read_text())
    east, north = mission["team"]["start"]
    mission["team"]["robots"] = [
        {"name": name, "start": [east + ABREAST * (place - len(names) // 2), north], "heading": 90}
        for place, name in enumerate(names)
    ]
    mission["goals"] = [{**mission["goals"][0], "robots": len(names)}]
    path.write_text(yaml.safe_dump(mission))
    return path


def busy(processes: Processes) -> dict[str, float]:
    """Seconds of CPU so far, for each robot's nodes together and for the base station's."""
    total: Counter[str] = Counter()
    for name, process in processes.running.items():
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
        host = name.rpartition("/")[0].strip("/") or "base"
        total[host] += (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return total


def follow(processes: Processes, hosts: Hosts, loss: int, partition: float) -> dict[str, Any]:
    """Until the mission ends. The partition comes a third of the way along."""
    began, share, sent = time.time(), 0.0, {}
    seen: dict[str, Any] = {}
    while not (ended := processes.ended()) and time.time() - began < LONGEST:
        time.sleep(0.25)
        for _, note in processes.notes():
            share = note.share if note.kind == "progress" else share
        if share > 0.02 and not sent:
            seen["start"], sent = time.time(), {host: hosts.sent(host) for host in hosts.spaces}
            seen["busy"] = busy(processes)
            print(f"under way after {seen['start'] - began:.0f} s")
        if sent and share < 0.9:
            span = time.time() - seen["start"]
            seen["cores"] = {h: (t - seen["busy"][h]) / span for h, t in busy(processes).items()}
        if share > 1 / 3 and partition:
            hosts.lose(100)
            time.sleep(partition)
            hosts.lose(loss)
            partition = 0.0
    if ended != {"/recorder": 0} or not sent:
        raise SystemExit(f"the trial did not come to its end: {ended or 'timed out'}")
    seen["end"] = time.time()
    seen["rates"] = {h: (hosts.sent(h) - sent[h]) / (seen["end"] - seen["start"]) for h in sent}
    return seen


def contacts(planned: Planned, records: dict[str, Any], times: np.ndarray) -> int:
    """From where the stand-ins really were, not from what the robots reported."""
    log, tracks = ContactLog(planned.scenario), {}
    for name, record in records.items():
        stamps, *columns = np.transpose(record["track"])
        tracks[name] = np.column_stack([np.interp(times, stamps, column) for column in columns])
    starts = planned.briefing.starts
    for row, now in enumerate(times):
        log.check(now, {n: starts[n].compose(Pose(*track[row])) for n, track in tracks.items()})
    return len(log.contacts)


def trial(folder: Path, kind: str) -> None:
    count, loss, partition, size = TRIALS[kind]
    names, recording = NAMES[:count], folder / "run.mcap"
    environment = workspace.ros_environment()
    config = workspace.config_folder(environment)
    environment |= workspace.on_board(config)
    files = team.parameter_files(config, "clearpath")
    mission = write_mission(folder, names, size)
    make_keys(keys := folder / "keys", names)
    nodes = team.linked(team.base_nodes(mission, files, recording=recording, approve=True), keys)
    for name in names:
        nodes += team.linked(team.robot_nodes(name, files, map_only=True), keys)
    with ExitStack() as stack:
        hosts = stack.enter_context(joined(("base", *names)))
        hosts.lose(loss)
        bases = {}
        for name in names:
            command = [*hosts.prefix(name), sys.executable, "-P", str(STANDIN), name]
            bases[name] = subprocess.Popen(command, env=environment, stdout=subprocess.PIPE)
            stack.callback(bases[name].kill)
        processes = stack.enter_context(Processes(environment, folder / "nodes.log"))
        for node in nodes:
            processes.start(
                node.given(until_done=True, **EXACT), hosts.prefix(node.robot or "base")
            )
        seen = follow(processes, hosts, loss, partition)
        for base in bases.values():
            base.terminate()
        records = {name: json.loads(base.communicate()[0]) for name, base in bases.items()}

    planned, drive = read_recordings([recording])
    touched = contacts(planned, records, np.arange(seen["start"] - 10, seen["end"], 0.05))
    print(f"{drive.reason or 'completed'} in {drive.duration:.0f} s with {touched} contacts")
    print("stops:", dict(Counter(a.stop.name.lower() for a in drive.activities if a.stop)))
    print(f"{'':8}{'Hz':>7}{'p99 gap':>10}{'longest':>10}{'too old':>9}{'sent':>12}{'cores':>7}")
    for name, record in records.items():
        stamps = np.array([command[0] for command in record["commands"]])
        gaps = 1000 * np.diff(stamps[(stamps > seen["start"]) & (stamps < seen["end"])])
        rate, usual = 1000 / gaps.mean(), np.percentile(gaps, 99)
        print(
            f"{name:8}{rate:7.2f}{usual:7.0f} ms{gaps.max():7.0f} ms"
            f"{record['dropped']:9}{seen['rates'][name] / 1000:7.1f} kB/s"
            f"{seen['cores'][name]:7.2f}"
        )
    print(f"{'base':44}{seen['rates']['base'] / 1000:7.1f} kB/s{seen['cores']['base']:7.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trial", choices=TRIALS)
    parser.add_argument("--keep", type=Path, help="a new folder for the recording and the log")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        trial(arguments.keep or Path(scratch), arguments.trial)


if __name__ == "__main__":
    main()
