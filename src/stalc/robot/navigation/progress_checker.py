"""Notices a robot that is free to drive and gets nowhere."""

from stalc.mission.coordination import CoordinationSettings

CRAWL = 0.1
"""The share of the speed allowed below which a robot is getting nowhere."""
WANDERING = 8.0
"""Repair ranges that a robot may drive off its route before it gives up finding a way."""
RETREATS = 3
"""Times that a robot may turn back for want of a link without getting any further."""


class ProgressChecker:
    def __init__(self, settings: CoordinationSettings) -> None:
        self._settings = settings
        self.stalled = 0.0
        """Seconds of getting nowhere that have not been made up for."""
        self._wandered = self._furthest = self._elapsed = self._advanced = 0.0
        self._retreats: list[float] = []
        self._now: float | None = None

    @property
    def barking(self) -> bool:
        too_far = self._wandered > WANDERING * max(self._settings.repair_range, 30.0)
        return self.stalled > self._settings.patience or too_far or len(self._retreats) > RETREATS

    def track(self, now: float, advanced: float, station: float, *, on_plan: bool) -> None:
        """Call once a cycle, with the metres gained along the course since the last."""
        self._elapsed = 0.0 if self._now is None else min(max(now - self._now, 0.0), 1.0)
        self._now, self._advanced = now, advanced
        self._wandered += advanced
        if on_plan and station > self._furthest:
            self._furthest, self._wandered = station, 0.0

    def expect(self, speed: float) -> None:
        """In this cycle the robot should have been moving."""
        self.stalled = max(0.0, self.stalled + self._elapsed - self._advanced / (CRAWL * speed))

    def retreat(self, station: float) -> None:
        """The robot turns back there."""
        further = station > max(self._retreats, default=0.0) + 5.0
        self._retreats = [station] if further else [*self._retreats, station]

    def reset(self) -> None:
        self._retreats = []
        self.stalled = self._wandered = 0.0
