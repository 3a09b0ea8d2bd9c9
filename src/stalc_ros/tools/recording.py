"""Reading recorded missions back. It needs no ROS."""

import json
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from mcap import records
from mcap.stream_reader import StreamReader
from mcap_ros2.decoder import DecoderFactory

from stalc.base.pipeline import Planned
from stalc.base.problem import to_problem
from stalc.base.situated import apply
from stalc.core.errors import InputError, NoPlanError, StalcWarning
from stalc.mission.changes import Change
from stalc.mission.model import Mission
from stalc.protocol.messages import Failure, Mode, Outcome
from stalc.report.folder import RealDrive
from stalc.scenario.load import load_scenario
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Drive
from stalc.simulation.recorder import Recorder
from stalc_ros.common import topics
from stalc_ros.common.convert import decode
from stalc_ros.common.convert.decode import Message, seconds
from stalc_ros.common.topics import RECORDED, RECORDING_FORMAT


class Entry(NamedTuple):
    """A recorded message, and when the recorder received it."""

    time: float
    message: Message


Log = dict[str, list[Entry]]
"""Each topic's messages, oldest first."""


def read_recordings(files: Sequence[Path], mission: Mission | None = None) -> tuple[Planned, Drive]:
    """The first plan and the drive. A restarted base station leaves several files of one mission.

    `mission` stands in for the recorded one, whose terrain may since have moved.
    """
    log = read_log(files, [topic.name for topic in RECORDED if topic is not topics.DIAGNOSTICS])
    first = _first_briefing(log, files)
    mission = mission or decode.mission(first.situation)
    # The first release knew only the paper's objective, and so recorded none.
    objective = json.loads(first.situation.mission)["planner"].get("objective", "paper")
    planner = mission.planner.model_copy(update={"objective": objective})
    scenario = load_scenario(mission.model_copy(update={"planner": planner}))
    plans = {m.situation.revision: _planned(log, scenario, m) for _, m in log[topics.BRIEFING.name]}
    if not (planned := plans.pop(first.situation.revision)):
        raise InputError("the mission's first graph and plan are not in these recordings.")
    later = {revision: plan for revision, plan in plans.items() if plan}
    return planned, replace(_drive(log, scenario), plans=later)


def read_log(files: Sequence[Path], wanted: Sequence[str]) -> Log:
    """The messages of those topics, from each file as far as it is sound."""
    log: Log = {name: [] for name in wanted}
    damaged = []
    for file in files:
        try:
            for topic, entry in _entries(file, wanted):
                log[topic].append(entry)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}.") from error
        except Exception:  # Damage shows as any of a dozen errors, and each means the same.
            damaged.append(file)
    if damaged and not any(log.values()):
        raise InputError(f"{damaged[0]} is not an MCAP recording, or is damaged.")
    for file in damaged:
        warnings.warn(f"{file} is cut short or damaged; what is sound is used.", StalcWarning, 2)
    return {name: sorted(entries, key=lambda entry: entry.time) for name, entries in log.items()}


def _entries(file: Path, wanted: Sequence[str]) -> Iterator[tuple[str, Entry]]:
    """Read from the front, since a recording that was cut short has no index."""
    schemas: dict[int, records.Schema] = {}
    channels: dict[int, tuple[str, Any]] = {}
    with file.open("rb") as stream:
        for record in StreamReader(stream, validate_crcs=True).records:
            match record:
                case records.DataEnd():  # Only the index follows.
                    return
                case records.Footer():
                    raise EOFError
                case records.Metadata(name="stalc", metadata={"format": name}) if (
                    name != RECORDING_FORMAT and re.fullmatch(r"stalc-recording/\d+", name)
                ):
                    raise InputError(f"{file} was recorded by a newer STALC than this one.")
                case records.Schema():
                    schemas[record.id] = record
                case records.Channel() if record.topic in wanted and record.id not in channels:
                    read = DecoderFactory().decoder_for("cdr", schemas.get(record.schema_id))
                    channels[record.id] = record.topic, read
                case records.Message() if record.channel_id in channels:
                    topic, read = channels[record.channel_id]
                    yield topic, Entry(record.log_time / 1e9, read(record.data))


def _first_briefing(log: Log, files: Sequence[Path]) -> Message:
    briefings = [entry.message for entry in log[topics.BRIEFING.name]]
    if len({briefing.situation.mission for briefing in briefings}) > 1:
        raise InputError("the recordings are of different missions.")
    if briefings:
        return briefings[0]
    for _, refusal in log[topics.REFUSAL.name]:
        raise (InputError if refusal.bad_input else NoPlanError)(refusal.reason)
    raise InputError(f"{', '.join(map(str, files))}: no plan of a STALC mission is recorded.")


def _planned(log: Log, scenario: Scenario, message: Message) -> Planned | None:
    """What lay behind a briefing, if that is in the log."""
    revision = message.situation.revision
    graph, plan = (
        next((m for _, m in log[topic.name] if m.situation.revision == revision), None)
        for topic in (topics.GRAPH, topics.PLAN)
    )
    if not (graph and plan):
        return None
    graph, briefing = decode.graph(graph), decode.briefing(message)
    if graph.visibility.grid.bounds != scenario.terrain.grid.bounds:
        raise InputError("the mission's terrain is not the one on which it was recorded.")
    scenario = apply(scenario, briefing.situation)
    return Planned(scenario, graph, to_problem(graph, scenario), decode.plan(plan), briefing)


def _drive(log: Log, scenario: Scenario) -> Drive:
    """From the first order to go until the end. True poses count where there are any."""
    recorder = Recorder(scenario)
    reports = [entry.message for entry in log[topics.MISSION.name]]
    start = next((seconds(r.stamp) for r in reports if r.mode != Mode.WAIT), None)
    statuses = [decode.status(entry.message) for entry in log[topics.STATUS.name]]
    if start is None or not statuses:
        raise InputError("the recording ends before any robot set out.")
    last = reports[-1]
    while len(reports) > 1 and reports[-2].done and last.done:
        last = (reports := reports[:-1])[-1]
    end = seconds(last.stamp)

    for time, message in log[topics.BRIEFING.name]:
        recorder.brief(time, decode.briefing(message))
    for time, message in log[topics.CHANGES.name]:
        recorder.change(time, Change.model_validate_json(message.data))
    states = [
        (robot.name, decode.state(robot, seconds(truth.stamp)))
        for _, truth in log[topics.TRUTH.name]
        for robot in truth.robots
    ]
    for name, state in states or [(s.name, s.state) for s in statuses if s.is_sound]:
        if start <= state.stamp <= end:
            recorder.track(name, state)
    for status in sorted(statuses, key=lambda status: (status.stamp, status.name)):
        if start <= status.stamp <= end:
            recorder.hear(status.stamp, status)
    failure = Failure(last.failure)
    outcome = Outcome(failure, last.notice if failure else "") if last.done else None
    *_, first_told = takewhile(lambda report: report.notice == last.notice, reversed(reports))
    drive = recorder.finish(end, outcome, seconds(first_told.stamp) if failure else None)
    return drive if states else RealDrive(**vars(drive))
