"""Real robots stand where they stand: no start or heading of the plan's own making is theirs."""

from collections.abc import Iterable

from stalc.core.errors import InputError
from stalc.mission.safety import SafetySettings
from stalc.scenario.model import Robot

_NEEDS = {"start": "`start` and `heading`", "gps": "`heading`"}


def require_start_poses(robots: Iterable[Robot], safety: SafetySettings) -> None:
    """Refuse robots that could find themselves on the map only by a guess."""
    source = safety.localization
    unknown = [
        robot.name
        for robot in robots
        if source in _NEEDS and (robot.heading is None or (source == "start" and not robot.placed))
    ]
    if unknown:
        raise InputError(
            f"{', '.join(unknown)}: under `safety.localization: {source}`, each real robot needs "
            f"its own {_NEEDS[source]}, as it really stands. Write it like "
            f"{{name: {unknown[0]}, start: [x, y], heading: 90}}, in degrees counter-clockwise "
            "from east."
        )
