"""Real robots stand where they stand: no start or heading of the plan's own making is theirs."""

from collections.abc import Iterable

from stalc.core.errors import InputError
from stalc.mission.safety import SafetySettings
from stalc.scenario.model import Robot


def require_start_poses(robots: Iterable[Robot], safety: SafetySettings) -> None:
    """Refuse robots that could find themselves on the map only by a guess."""
    unknown = [robot.name for robot in robots if robot.heading is None or not robot.placed]
    if unknown and safety.localization == "start":
        raise InputError(
            f"{', '.join(unknown)}: under `safety.localization: start`, each real robot needs "
            "its own `start` and `heading`, as it really stands. Write it like "
            f"{{name: {unknown[0]}, start: [x, y], heading: 90}}, in degrees counter-clockwise "
            "from east."
        )
