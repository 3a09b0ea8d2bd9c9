"""What a plan foresees of the radio."""

from dataclasses import dataclass

from stalc.core.geometry import Point


@dataclass(frozen=True)
class Stretch:
    """A part of one robot's route, in metres along it and in seconds of the timetable."""

    robot: str
    begins: float
    ends: float
    since: float
    until: float
    """Infinite if the robot stays there."""


@dataclass(frozen=True)
class Coverage:
    """Where each robot will be in touch with the base station, if the timetable holds."""

    base: Point
    in_touch: float
    """The share of the robots' time that is in no shadow."""
    shadows: tuple[Stretch, ...]
    """Where a robot is out of touch, even by way of its teammates."""
    sure: tuple[Stretch, ...]
    """Where it is hidden and hears the base station itself, so that it can wait for orders."""
    relays: tuple[str, ...] = ()
    """The robots that are posted to pass messages on."""

    def next_sure(self, robot: str, station: float) -> Stretch | None:
        """The first of the `sure` stretches that does not lie behind a robot."""
        return next((s for s in self.sure if s.robot == robot and s.ends >= station), None)
