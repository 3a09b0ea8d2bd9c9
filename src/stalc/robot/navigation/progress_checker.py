"""Notices a robot that is free to drive and gets nowhere."""

from stalc.mission.coordination import CoordinationSettings
from stalc.protocol.messages import Failure

CRAWL = 0.1
"""The share of the speed allowed below which a robot is getting nowhere."""
SEARCHES = 3
"""Searches in a row that must find no way before a robot reports that it is blocked."""
WANDERING, LEAST_RANGE = 8.0, 30.0
"""Repair ranges, of at least so many metres, that a robot may drive off its route: one lap."""
TURNS_BACK = 3
"""Times that a robot may turn back for want of a link without getting any further."""
FURTHER = 5.0
"""Metres beyond where it last turned back at which a robot has got further."""
LONGEST_CYCLE = 1.0
"""Seconds; a longer gap between cycles is the computer's stall, not the robot's."""


class ProgressChecker:
    """Decides when a robot gives up, and with which `failure`."""

    def __init__(self, settings: CoordinationSettings) -> None:
        self._patience = settings.patience
        self._longest_wander = WANDERING * max(settings.repair_range, LEAST_RANGE)
        self.stalled = 0.0
        """Seconds of getting nowhere that have not been made up for."""
        self._wandered = self._furthest = self._elapsed = self._advanced = 0.0
        self._failed_searches = 0
        self._turns_back: list[float] = []
        self._now: float | None = None

    @property
    def failure(self) -> Failure:
        if self._failed_searches >= SEARCHES:
            return Failure.BLOCKED
        aimless = self._wandered > self._longest_wander or len(self._turns_back) > TURNS_BACK
        return Failure.NO_PROGRESS if aimless or self.stalled > self._patience else Failure.NONE

    @property
    def searching(self) -> bool:
        """Whether the last search for a way found none."""
        return self._failed_searches > 0

    def track(self, now: float, advanced: float, station: float, *, on_route: bool) -> None:
        """Call once a cycle, with the metres gained along the path since the last."""
        self._elapsed = 0.0 if self._now is None else min(max(now - self._now, 0.0), LONGEST_CYCLE)
        self._now, self._advanced = now, advanced
        self._wandered += advanced
        if on_route and station > self._furthest:
            self._furthest, self._wandered = station, 0.0

    def expect(self, speed: float) -> None:
        """In this cycle the robot should have been moving at that speed."""
        self.stalled = max(0.0, self.stalled + self._elapsed - self._advanced / (CRAWL * speed))

    def searched(self, *, found: bool) -> None:
        self._failed_searches = 0 if found else self._failed_searches + 1

    def turned_back(self, station: float) -> None:
        further = station > max(self._turns_back, default=0.0) + FURTHER
        self._turns_back = [station] if further else [*self._turns_back, station]

    def reset(self) -> None:
        """A robot that is held starts afresh, since the operator may have helped it."""
        self._turns_back = []
        self.stalled = self._wandered = 0.0
