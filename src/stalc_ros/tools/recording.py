"""Reading recorded missions back. It needs no ROS."""

import json
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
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
from stalc.protocol.messages import Failure, Mode, Outcome, Status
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
    briefings = _briefings(log, files)
    first = briefings[0].message
    mission = mission or decode.mission(first.situation)
    # The first release knew only the paper's objective, and so recorded none.
    objective = json.loads(first.situation.mission)["planner"].get("objective", "paper")
    planner = mission.planner.model_copy(update={"objective": objective})
    scenario = load_scenario(mission.model_copy(update={"planner": planner}))
    found = (_planned(log, scenario, message) for _, message in reversed(briefings))
    plans = {planned.briefing.revision: planned for planned in found if planned}
    if first.situation.revision not in plans:
        raise InputError("the mission's first graph and plan are not in these recordings.")
    return plans[first.situation.revision], _drive(log, scenario, briefings, plans)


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


def _briefings(log: Log, files: Sequence[Path]) -> list[Entry]:
    """From those of the first sortie that set out. A file may begin with the last of another."""
    briefings, reports = log[topics.BRIEFING.name], _under_way(log)
    first = min((_sortie(report) for report in reports), default=1)
    briefings = [entry for entry in briefings if _sortie(entry.message.situation) >= first]
    if len({entry.message.situation.mission for entry in briefings}) > 1:
        raise InputError("the recordings are of different missions.")
    if briefings:
        return briefings
    for _, refusal in log[topics.REFUSAL.name]:
        raise (InputError if refusal.bad_input else NoPlanError)(refusal.reason)
    raise InputError(f"{', '.join(map(str, files))}: no plan of a STALC mission is recorded.")


def _sortie(message: Message) -> int:
    """Of a situation or a mission status. The first release had only one."""
    return int(getattr(message, "sortie", 1))


def _under_way(log: Log) -> list[Message]:
    """The mission statuses in which the team does not wait, and has a plan of that very sortie."""
    plans = {(m.situation.revision, _sortie(m.situation)) for _, m in log[topics.BRIEFING.name]}
    reports = (entry.message for entry in log[topics.MISSION.name])
    return [r for r in reports if r.mode != Mode.WAIT and (r.revision, _sortie(r)) in plans]


def _planned(log: Log, scenario: Scenario, message: Message) -> Planned | None:
    """What lay behind a briefing, if that is in the log."""

    def key(asked: Message) -> tuple[int, list[str], str]:
        return asked.revision, list(asked.changes), asked.mission

    graph, plan = (
        next((m for _, m in log[topic.name] if key(m.situation) == key(message.situation)), None)
        for topic in (topics.GRAPH, topics.PLAN)
    )
    if not (graph and plan):
        return None
    graph, briefing = decode.graph(graph), decode.briefing(message)
    if graph.visibility.grid.bounds != scenario.terrain.grid.bounds:
        raise InputError("the mission's terrain is not the one on which it was recorded.")
    scenario = apply(scenario, briefing.situation)
    return Planned(scenario, graph, to_problem(graph, scenario), decode.plan(plan), briefing)


def _drive(
    log: Log, scenario: Scenario, briefings: list[Entry], plans: dict[int, Planned]
) -> Drive:
    """From the first order to go until the end. True poses count where there are any."""
    reports, statuses = _under_way(log), _statuses(log)
    if not (reports and statuses):
        raise InputError("the recording ends before any robot set out.")
    while len(reports) > 1 and reports[-2].done and reports[-1].done:
        reports.pop()
    start, end = seconds(reports[0].stamp), seconds(reports[-1].stamp)
    states = [
        (robot.name, decode.state(robot, seconds(truth.stamp)))
        for _, truth in log[topics.TRUTH.name]
        for robot in truth.robots
    ]
    recorder = Recorder(scenario, truthful=bool(states))
    recorder.plans = plans
    for time, message in briefings:
        recorder.brief(time, decode.briefing(message))
    for time, message in log[topics.CHANGES.name]:
        if time <= end or not reports[-1].done:
            recorder.change(time, Change.model_validate_json(message.data))
    for name, state in states or [(s.name, s.state) for s in statuses if s.is_sound]:
        if start <= state.stamp <= end:
            recorder.track(name, state)
    for status in statuses:
        if start <= status.stamp <= end:
            recorder.hear(status.stamp, status)
    for report, outcome, failed_at in _results(reports):
        recorder.report(seconds(report.stamp), _sortie(report), outcome, failed_at)
    drive = recorder.finish(end, outcome if report.done else None, failed_at)
    return drive if states else _as_real(drive)


def _as_real(drive: Drive) -> Drive:
    return replace(RealDrive(**vars(drive)), sorties=tuple(map(_as_real, drive.sorties)))


def _statuses(log: Log) -> list[Status]:
    """Oldest first, with those that only came by way of teammates."""
    passed = (status for _, relay in log[topics.RELAYS.name] for status in relay.statuses)
    heard = (entry.message for entry in log[topics.STATUS.name])
    once = {(seconds(m.stamp), m.state.name): m for m in (*passed, *heard)}
    return [decode.status(once[key]) for key in sorted(once)]


def _results(reports: list[Message]) -> Iterator[tuple[Message, Outcome | None, float | None]]:
    """Each mission status with its result, and the time at which a failure was first told."""
    told = reports[0]
    for report in reports:
        told = told if told.notice and report.notice.startswith(told.notice) else report
        if report.failure or getattr(report, "presumed", False):
            failed_at = seconds(told.stamp) if report.failure else None
            yield report, Outcome(Failure(report.failure), report.notice), failed_at
        else:
            yield report, Outcome() if report.mode == Mode.DONE else None, None
