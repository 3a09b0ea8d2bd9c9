"""`stalc run --ros`: the whole stack as nodes, a process each. It needs no ROS itself."""

import os
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from stalc.base.pipeline import Planned
from stalc.core import progress
from stalc.core.errors import DriveError, InputError, NoPlanError, StalcWarning
from stalc.core.files import require_writable
from stalc.report.results import write_results
from stalc.simulation.drive import Drive
from stalc_ros.common import workspace
from stalc_ros.tools.processes import Processes
from stalc_ros.tools.recording import read_recordings
from stalc_ros.tools.team import NodeSpec, all_nodes, parameter_files

_ERRORS = {error.exit_status: error for error in (InputError, NoPlanError, DriveError)}


def run(
    mission: Path,
    out: Path,
    *,
    simulator: str = "builtin",
    platform: str = "clearpath",
    parameters: Path | None = None,
    write: Callable[[Planned, Drive, Path], object] = write_results,
) -> Drive:
    """Plan and drive a mission. Its recording and the nodes' log stay in `out`, come what may."""
    environment = workspace.ros_environment()
    config = workspace.config_folder(environment)
    recording = out / f"{datetime.now():%Y-%m-%d_%H-%M-%S}.mcap"
    files = parameter_files(config, platform, parameters)
    nodes = all_nodes(
        mission, files, simulator=simulator, recording=recording, real_time_factor=0.0
    )
    require_writable(out)
    out.mkdir(parents=True, exist_ok=True)
    log = recording.with_suffix(".log")
    with _network(simulator, config) as network, Processes(environment | network, log) as processes:
        for node in nodes:
            processes.start(node.given(until_done=True) if node.name == "recorder" else node)
        _supervise(processes, {node.full_name: node for node in nodes}, log)
    planned, drive = read_recordings([recording])
    write(planned, drive, out)
    return drive


@contextmanager
def _network(simulator: str, config: Path) -> Iterator[workspace.Environment]:
    """A simulation keeps to this machine, and to a domain that no other simulation is on."""
    if simulator == "none":
        yield workspace.on_radio(config)
        return
    chosen = os.environ.get("ROS_DOMAIN_ID", "")
    if chosen and not chosen.isdecimal():
        raise InputError(f"ROS_DOMAIN_ID must be a number, not '{chosen}'.")
    domains = range(int(chosen), int(chosen) + 1) if chosen else workspace.DOMAINS
    with workspace.free_domain(domains) as domain:
        if domain not in domains[:1]:
            text = f"another simulation is running, so this one has ROS_DOMAIN_ID={domain}."
            warnings.warn(text, StalcWarning, 2)
        yield workspace.on_loopback(config) | {"ROS_DOMAIN_ID": str(domain)}


def _supervise(processes: Processes, nodes: dict[str, NodeSpec], log: Path) -> None:
    """Until the recorder has seen the end of the mission. The team outlasts the loss of a robot."""
    errors: dict[str, str] = {}
    driving = False
    progress.report("Planning", 0.0)
    while True:
        time.sleep(0.2)
        ended = processes.ended()
        for name, note in processes.notes():
            if note.kind == "progress":
                if not driving:
                    progress.report("Planning", 1.0)
                progress.report("Driving", min(note.share, 0.999))
                driving = True
            elif note.kind == "warning":
                warnings.warn(note.text, StalcWarning, 2)
            else:
                errors[name] = note.text
        for name, status in ended.items():
            if name == "/recorder" and status == 0:
                progress.report("Driving" if driving else "Planning", 1.0)
                return
            if status in _ERRORS and name in errors:
                raise _ERRORS[status](errors[name])
            text = f"the node {name} ended with status {status}; see {log}."
            if not (driving and (nodes[name].robot or name == "/viewer")):
                raise DriveError(text)
            warnings.warn(text, StalcWarning, 2)
