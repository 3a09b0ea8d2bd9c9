"""What the base station expects of the robots that it does not hear."""

import math
from dataclasses import dataclass
from functools import lru_cache

from stalc.base.supervisor.fleet_state import FleetState
from stalc.core.geometry import Point
from stalc.core.polyline import EXACT, Polyline
from stalc.protocol.briefing import Briefing
from stalc.protocol.coverage import Stretch
from stalc.protocol.messages import Mode
from stalc.protocol.relay import LINK_TIMEOUT
from stalc.protocol.timetable import Timing

UNHEARD_SLOWNESS = 2.0
"""Robots that are not heard are given this many times what the timetable says."""
SHADOW_AHEAD = 15.0
"""Metres before a foreseen shadow from which a robot's silence is put down to that."""
NOTICING = 1.0
"""Seconds of driving that a robot needs to stop, once it counts the link as lost."""

_timing = lru_cache(maxsize=2)(Timing)


@dataclass(frozen=True)
class Absence:
    """A robot that is out of touch. Times are in seconds from now, and below 0 once passed."""

    name: str
    place: Point
    """Where it was last heard; its start if it never was."""
    age: float
    expected_in: float = math.inf
    """Until it should be heard, by the timetable. Infinite if there is no such time."""
    overdue_in: float = 0.0
    """Until it must have been heard, however slow. Infinite if its route ends out of reach."""
    finished_in: float = 0.0
    """Until it must be at the end of its route, however slow."""
    end: Point | None = None
    """Where it will stay, if it drives on unheard and is not due back."""

    @property
    def is_due_back(self) -> bool:
        return 0 < self.overdue_in < math.inf


def absences(now: float, briefing: Briefing, fleet: FleetState, team: list[str]) -> list[Absence]:
    return [_absence(now, briefing, fleet, n) for n in team if not fleet.in_touch(now, n)]


def _absence(now: float, briefing: Briefing, fleet: FleetState, name: str) -> Absence:
    entry, age, radio = fleet.entries.get(name), fleet.silence(now, name), briefing.radio
    if not entry:
        overdue = -age if age < math.inf else 0.0
        return Absence(name, briefing.starts[name].position, age, overdue_in=overdue)
    status, coordination = entry.status, briefing.settings.coordination
    place, policy = status.state.pose.position, coordination.on_link_loss
    goes_on = policy == "continue" or (policy == "hold" and radio)
    if not goes_on or status.cause or status.mode in (Mode.WAIT, Mode.PAUSE, Mode.ABORT):
        return Absence(name, place, age, overdue_in=-age)
    timing, progress = _timing(briefing), fleet.progress(name, briefing.revision)
    end = float(timing.stations(name, timing.duration))
    station = end - progress.remaining if progress else 0.0
    then = timing.stay(name, station)[0]

    def at_the_latest(second: float) -> float:
        return UNHEARD_SLOWNESS * (max(second - then, 0.0) + coordination.patience) - age

    finished = at_the_latest(timing.stay(name, end)[1])
    if status.progress.failure or status.mode is Mode.SHELTER:  # It comes back the way it went.
        return Absence(name, place, age, overdue_in=at_the_latest(2 * then) if radio else -age)
    # It drives on until it notices the silence, and a detour may take it past a sure place.
    unaware = briefing.settings.vehicle.max_speed * (LINK_TIMEOUT + NOTICING)
    beyond = min(station + unaware + Polyline([place, *status.progress.claim]).length, end)
    sure = radio.next_sure(name, beyond - EXACT) if radio and progress else None
    shadow = _shadow(radio.shadows, name, station) if radio and progress else None
    expected = shadow.until if shadow else sure.since if sure else math.inf
    if sure:
        return Absence(name, place, age, expected - then - age, at_the_latest(sure.since))
    # One that has not been heard to have this plan never sets out on it.
    stays = briefing.ends[name] if progress else briefing.starts[name].position
    return Absence(name, place, age, expected - then - age, math.inf, finished, stays)


def _shadow(shadows: tuple[Stretch, ...], name: str, station: float) -> Stretch | None:
    own = (shadow for shadow in shadows if shadow.robot == name)
    return next((s for s in own if s.begins - SHADOW_AHEAD <= station <= s.ends + 1), None)
