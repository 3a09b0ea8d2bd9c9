"""Where a teammate is taken to be while the terrain keeps it from being heard.

It is taken to keep to the timetable, but slowly. A robot that waits for it therefore goes on a
while after it should have passed. If that was wrong, they hear each other before they meet.
"""

import math
from collections.abc import Collection

from stalc.core.geometry import Point
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Status
from stalc.protocol.timetable import Timing
from stalc.robot.navigation.progress_checker import LONGEST_CYCLE
from stalc.robot.navigation.teammates import SILENT_AFTER, TeammateState, TeamState

PACE = 0.7
"""Seconds of the timetable that an unheard teammate is taken to get through in one second."""
GRACE = 5.0
"""Seconds of silence before it is taken to have moved at all."""
NEAR, LINGERS = 12.0, 10.0
"""One that falls silent within so many metres stays an obstacle there for so many seconds."""


class Presumption:
    """Marks teammates as `away`, and moves them on. It does nothing if no shadows are foreseen.

    Only for a robot with sensors, which would see a teammate that has broken down instead.
    """

    def __init__(self, name: str, briefing: Briefing, team: TeamState) -> None:
        self._name, self._team = name, team
        self._timing = Timing(briefing) if briefing.radio else None
        self._now = math.inf
        self._last: dict[str, Status | None] = {}
        """The status of each teammate from which the rest follows."""
        self._near: set[str] = set()
        """Those last heard from `NEAR`."""
        self._clocks: dict[str, tuple[float, float]] = {}
        """The second of the timetable at that status, and the seconds of driving since."""

    def update(
        self, now: float, position: Point, station: float, held: Collection[str], *, going: bool
    ) -> None:
        """`going` is false while the team, as far as this robot knows, is not meant to move."""
        if not (timing := self._timing):
            return
        elapsed, self._now = min(max(now - self._now, 0.0), LONGEST_CYCLE), now
        for mate in self._team.mates.values():
            if mate.name not in self._last or mate.status is not self._last[mate.name]:
                self._note(mate, position)
            unheard = mate.silent or not mate.status
            if not unheard or mate.lost or mate.progress.failure or mate.name in held:
                mate.away = False
                continue
            since, driven = self._clocks.get(mate.name) or self._clock(timing, mate, station)
            self._clocks[mate.name] = since, (driven := driven + elapsed * going)
            if driven > (LINGERS if mate.name in self._near else SILENT_AFTER):
                mate.presume(float(timing.stations(mate.name, since + PACE * (driven - GRACE))))

    def _note(self, mate: TeammateState, position: Point) -> None:
        self._last[mate.name] = mate.status
        self._clocks.pop(mate.name, None)
        self._near.discard(mate.name)
        if not mate.silent and math.dist(mate.position, position) < NEAR:
            self._near.add(mate.name)

    def _clock(self, timing: Timing, mate: TeammateState, station: float) -> tuple[float, float]:
        """Of a teammate that stood, it is this robot's progress that tells how long ago it came."""
        came, leaves = timing.stay(mate.name, mate.station)
        return min(max(timing.stay(self._name, station)[0], came), leaves), mate.age
