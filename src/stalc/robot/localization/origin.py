"""Where a robot's odometry begins on the map, as far as that is known without a fix."""

import math
from typing import NamedTuple

from stalc.core.geometry import Pose, wrap_angle
from stalc.core.polyline import Polyline
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Record
from stalc.protocol.state import State

UNMOVED, UNTURNED = 1.0, math.radians(5.0)
"""Metres and radians from zero within which odometry has only drifted since it was started."""
LEFT = 3.0
"""Metres from its origin at which a robot's recorded progress shows that it has driven off."""
JUMP, JUMP_TURN = 1.0, 0.5
"""Metres and radians between two readings, beyond what motion explains, that mean a reset."""
TOP_SPEED, TOP_TURN_RATE = 5.0, 4.0
"""m/s and rad/s that a Warthog can reach under its remote, whatever the mission allows."""


class Origin(NamedTuple):
    """The origin of odometry on the grid."""

    odom: Pose
    error: float = 0.0
    """The standard deviation, in metres, of the position that it gives."""


def has_jumped(before: State, after: State) -> bool:
    """Whether odometry was reset between two readings."""
    seconds, turned = abs(after.stamp - before.stamp), wrap_angle(after.pose.yaw - before.pose.yaw)
    moved = math.dist(before.pose.position, after.pose.position)
    return moved > JUMP + TOP_SPEED * seconds or abs(turned) > JUMP_TURN + TOP_TURN_RATE * seconds


def is_at_zero(odometry: Pose) -> bool:
    return math.hypot(*odometry.position) < UNMOVED and abs(odometry.yaw) < UNTURNED


def odometry_origin(
    name: str, briefing: Briefing, odometry: Pose, record: Record | None, earlier: Origin | None
) -> Origin | None:
    """The origin on the grid, or None where it could only be guessed.

    `record` is what the base station remembers of the robot in this mission, and `earlier` the
    origin that the robot itself had in the mission before, on the same map.
    """
    start = briefing.starts.get(name)
    if record:
        restarted = is_at_zero(odometry) and _has_left(briefing, record)
        return None if restarted else Origin(record.odom, record.error)
    if is_at_zero(odometry):
        return start and Origin(start)
    if earlier is None and start and briefing.revision == 0:
        # Fixes soon correct a robot that is not on its start after all. Nothing else would.
        has_fixes = briefing.settings.safety.localization == "gps"
        return Origin(start.compose(odometry.inverse())) if has_fixes else None
    return earlier


def _has_left(briefing: Briefing, record: Record) -> bool:
    """Whether the robot was last known to be far from the origin of its odometry."""
    progress, legs = record.progress, briefing.legs.get(record.name)
    if progress.revision < 0 or not legs:
        return False
    place = briefing.starts[record.name].position
    if progress.revision == briefing.revision and 0 < progress.step <= len(legs):
        place = Polyline(legs[progress.step - 1].path).at(progress.along)
    return math.dist(place, record.odom.position) > LEFT
