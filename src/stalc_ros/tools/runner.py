"""`stalc run --ros`: the whole stack as nodes, a process each. It needs no ROS itself."""

import itertools
import time
import warnings
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from stalc.base.pipeline import Planned
from stalc.core import progress
from stalc.core.errors import DriveError, InputError, NoPlanError, StalcWarning
from stalc.report.folder import check_results_folder
from stalc.report.results import write_results
from stalc.simulation.drive import Drive
from stalc_ros.base.recording_index import read_index
from stalc_ros.common import workspace
from stalc_ros.common.runner_channel import Note
from stalc_ros.link.keys import DEFAULT_FOLDER
from stalc_ros.tools.keyboard import Keyboard
from stalc_ros.tools.network import open_network
from stalc_ros.tools.processes import Processes
from stalc_ros.tools.recording import read_recordings
from stalc_ros.tools.team import NodeSpec, all_nodes, linked, parameter_files

_ERRORS = {error.exit_status: error for error in (InputError, NoPlanError, DriveError)}
POLL_INTERVAL = 0.2
"""Seconds between two looks at the nodes and the keyboard: no delay that an operator would mind."""
OFFER_TIME = 120.0
"""Seconds that a real team's operator has to take up the plan for the robots that are left."""


def run(
    mission: Path,
    out: Path,
    *,
    simulator: str = "builtin",
    platform: str = "clearpath",
    parameters: Path | None = None,
    approve: bool = False,
    map_only: bool = False,
    stay: bool = False,
    keys: Path | None = DEFAULT_FOLDER,
    say: Callable[[str], object] = print,
    write: Callable[[Planned, Drive, Path], object] = write_results,
) -> Drive:
    """Plan and drive a mission. Its recording and the nodes' log stay in `out`, come what may.

    `say` takes each line for the operator, who answers on standard input. `keys` is the team's
    folder, or None to drive real robots insecurely. With `stay` it runs until it is interrupted,
    and each sortie gets its recording and its report in `out`.
    """
    environment = workspace.ros_environment()
    config = workspace.config_folder(environment)
    recording = _new_recording(out)
    files = parameter_files(config, platform, parameters)
    nodes = all_nodes(
        mission,
        files,
        simulator=simulator,
        recording=recording,
        real_time_factor=float(stay),
        approve=approve,
        map_only=map_only,
    )
    nodes = linked(nodes, keys)
    check_results_folder(out)
    out.mkdir(parents=True, exist_ok=True)
    log = recording.with_suffix(".log")
    with (
        open_network(config, nodes[0]) as network,
        Processes(environment | network.environment, log) as processes,
    ):
        if network.advice:
            say(network.advice)
        if not network.simulated:
            say(f"Recording to {recording}")
        ending = {"until_done": not stay, "offer_time": 0.0 if network.simulated else OFFER_TIME}
        for node in nodes:
            processes.start(node.given(**ending) if node.name == "recorder" else node)
        keyboard = Keyboard() if stay or not network.simulated else None
        _supervise(processes, {node.full_name: node for node in nodes}, log, keyboard, say)
    planned, drive = read_recordings(_of_last_mission(recording))
    write(planned, drive, out)
    return drive


def _of_last_mission(recording: Path) -> list[Path]:
    """The files of this run, and of those that it went on from, since its last mission began."""
    index = read_index(recording.parent)
    own = [index[file] for file in index if file.name.startswith(recording.stem)]
    return [file for file in index if own and index[file][:2] == own[-1][:2]] or [recording]


def _new_recording(out: Path) -> Path:
    """A path that neither an earlier recording has, nor its log."""
    stamp = f"{datetime.now():%Y-%m-%d_%H-%M-%S}"
    stems = itertools.chain([stamp], (f"{stamp}_{number}" for number in itertools.count(2)))
    return next(out / f"{stem}.mcap" for stem in stems if not any(out.glob(f"{stem}.*")))


def _supervise(
    processes: Processes,
    nodes: dict[str, NodeSpec],
    log: Path,
    keyboard: Keyboard | None,
    say: Callable[[str], object],
) -> None:
    """Until the recorder has seen the end of the mission. The team outlasts the loss of a robot."""
    errors: dict[str, str] = {}
    driving = False
    progress.report("Planning", 0.0)
    while True:
        time.sleep(POLL_INTERVAL)
        for line in keyboard.lines() if keyboard else ():
            processes.tell("/commander", Note("request", line))
        ended = processes.ended()
        for name, note in processes.notes():
            if note.kind in ("progress", "proposal") and not driving:
                progress.report("Planning", 1.0)
            match note.kind:
                case "progress":
                    progress.report("Driving", min(note.share, 0.999))
                    driving = True
                case "proposal":
                    keyboard = keyboard or Keyboard()  # A simulation asks under `replan: ask`.
                    say(f"{note.text}: type `approve` and press Enter, or call /stalc/approve.")
                case "answer":
                    say(note.text)
                case "warning":
                    warnings.warn(note.text, StalcWarning, 2)
                case "error":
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
