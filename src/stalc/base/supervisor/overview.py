"""How the mission stands as a whole, for an operator's screen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from stalc.base.supervisor.absences import Absence
from stalc.core.geometry import Pose
from stalc.protocol.messages import Failure, Mode, Orders, Phase, Stop

if TYPE_CHECKING:  # Every node loads this module, and a robot needs no planner.
    from stalc.base.supervisor.commander import Commander

_NOWHERE = Pose(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class RobotOverview:
    """What the base station last heard from one robot, itself or through teammates."""

    name: str
    held: bool
    out: bool
    """Whether it has failed, is taken out, or is planned without for its silence."""
    age: float
    """Seconds since its last word; infinite if there never was one."""
    expected_in: float
    """As in `Absence`; infinite while it is in touch."""
    cause: str
    pose: Pose = _NOWHERE
    """The last that it knew."""
    error: float = math.inf
    """Metres within which it surely was there; infinite if it has since lost its position."""
    speed: float = 0.0
    mode: Mode = Mode.WAIT
    """The order that it had."""
    stop: Stop = Stop.NONE
    revision: int = -1
    step: int = 0
    phase: Phase = Phase.WAITING
    waiting_for: str = ""


@dataclass(frozen=True)
class Overview:
    """The fields of the message `MissionStatus`, which describes each."""

    mode: Mode
    revision: int
    proposal: int
    progress: float
    time_to_go: float
    done: bool
    failure: Failure
    notice: str
    presumed: bool
    day: int
    mission: int
    sortie: int
    team: tuple[str, ...]
    paused: bool
    real: bool
    robots: tuple[RobotOverview, ...]


def overview(commander: "Commander", orders: Orders, absent: Sequence[Absence]) -> Overview:
    """As of those orders, which are the commander's last."""
    outcome, proposal, team = commander.outcome, commander.proposal, tuple(commander.present)
    expected = {each.name: each.expected_in for each in absent}
    return Overview(
        mode=orders.mode,
        revision=orders.revision,
        proposal=proposal.revision if proposal else -1,
        progress=commander.done,
        time_to_go=commander.time_to_go,
        done=bool(outcome),
        failure=outcome.failure if outcome else Failure.NONE,
        notice=commander.notice,
        presumed=bool(outcome and outcome.is_presumed),
        day=commander.situation.day,
        mission=orders.mission,
        sortie=commander.situation.sortie,
        team=team,
        paused=commander.state.paused,
        real=commander.real,
        robots=tuple(
            _robot(commander, name, orders.stamp, name not in team, expected.get(name, math.inf))
            for name in commander.team
        ),
    )


def _robot(
    commander: "Commander", name: str, now: float, out: bool, expected_in: float
) -> RobotOverview:
    fleet = commander.fleet
    entry, fault = fleet.entries.get(name), fleet.faults.get(name)
    age, cause = fleet.silence(now, name), fault.cause if fault else ""
    robot = RobotOverview(name, name in commander.held, out, age, expected_in, cause)
    if not entry:
        return replace(robot, stop=fault.stop) if fault else robot
    status, progress = entry.status, entry.status.progress
    is_lost = fault and fault.heard_at > entry.heard_at
    return replace(
        robot,
        pose=status.state.pose,
        error=math.inf if is_lost else status.uncertainty.margin,
        speed=status.state.speed,
        mode=status.mode,
        stop=fault.stop if fault else status.stop,
        revision=progress.revision,
        step=progress.step,
        phase=progress.phase,
        waiting_for=progress.waiting_for,
    )
