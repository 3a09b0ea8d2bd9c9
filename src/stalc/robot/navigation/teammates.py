"""What one robot knows about the others."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from stalc.core.geometry import Floats, Point, Points, Pose, stack
from stalc.core.polyline import Polyline
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Orders, Phase, Progress, Status, Stop
from stalc.protocol.state import Trajectory
from stalc.robot.motion import Teammate
from stalc.robot.navigation.route import Rank, Route

SILENT_AFTER = 1.5
"""Seconds without a status after which a teammate's place is in doubt."""
DRIFT = 0.5
"""Metres a second by which a silent teammate grows."""
CORNER = math.sqrt(2)
"""Metres further that its corners then reach for each of those, as it grows on every side."""
BREAKDOWN = 1.0
"""Seconds of its last trajectory that a robot may have driven as it broke down."""
BROKEN_DOUBT = 0.25
"""The share of `silence_margin` by which a robot grows that is known to have stopped."""
MOVING = 0.1
"""m/s above which a teammate is on its way along its route."""
LEAST_AHEAD, SECONDS_AHEAD = 2.0, 3.0
"""Metres, and seconds besides, of a moving teammate's route that a robot on a detour keeps off."""
POSE_SPACING, SAME_POSE = 1.0, 0.2
"""Metres between the poses that stand for a silent teammate, and below which two are one."""


class Priority(NamedTuple):
    """Who gives way to whom: the lower goes first."""

    not_making_way: bool
    """A robot that is making way comes before all others."""
    rank: Rank


def priority(
    name: str, route: Route | None, station: float, making_way: bool, in_place: bool
) -> Priority:
    """A robot's priority: the rank of its next move in the team's order of moves.

    With no move left it comes last, and last of all once it is in place.
    """
    move = route.move_at(station) if route else None
    return Priority(not making_way, move.rank if move else Rank(math.inf, in_place, 0, name))


class TeammateState:
    """What is known of one teammate. Until it is heard, it is taken to be at its start."""

    def __init__(self, name: str, route: Route | None, pose: Pose) -> None:
        self.name, self.route, self.position = name, route, pose.position
        self.status: Status | None = None
        self.progress = Progress()
        self.trajectory = Trajectory(0.0, 1.0, np.array([pose]))
        self.station = self.speed = self.age = 0.0
        self.priority = priority(name, route, 0.0, False, True)
        self.claim = stack([])
        self.lost = route is None
        self.broken = False
        """Lost, and known to have stopped."""
        self.in_step = False
        """Whether it is known to drive the same revision."""

    def hear(self, status: Status, revision: int) -> None:
        self.status, self.trajectory = status, status.trajectory
        self.position, self.speed = status.state.pose.position, abs(status.state.speed)
        self.in_step = status.progress.revision == revision
        self.progress = status.progress if self.in_step else Progress()
        self.station = self.route.station_of(self.progress) if self.route else 0.0
        phase = self.progress.phase
        making_way = phase is Phase.GIVING_WAY and bool(self.progress.claim)
        in_place = phase in (Phase.DONE, Phase.WATCHING)
        self.priority = priority(self.name, self.route, self.station, making_way, in_place)
        if self.progress.claim or len(self.claim):
            self.claim = np.reshape(self.progress.claim, (-1, 2))

    @property
    def silent(self) -> bool:
        return self.age > SILENT_AFTER

    @property
    def responsive(self) -> bool:
        """Whether it would move if it were asked to."""
        if self.lost or self.silent or not (self.status and self.in_step):
            return False
        return self.status.stop in (Stop.NONE, Stop.CONTACT_AHEAD) and not self.progress.failure

    def way_ahead(self) -> Points:
        """Its claim, or else what it will drive of its route in the next few seconds."""
        if len(self.claim) or not self.route or self.speed < MOVING:
            return self.claim
        return self.route.path.ahead(self.station, LEAST_AHEAD + SECONDS_AHEAD * self.speed)[::2]

    def poses(self) -> Floats:
        """Where a silent teammate may be: anywhere on what it last meant to drive, or to brake."""
        poses, interval = self.trajectory.poses, self.trajectory.interval
        if self.broken:
            poses = poses[: math.ceil(BREAKDOWN / interval) + 1]
        along = Polyline(poses[:, :2]).distances
        wanted = np.append(np.arange(0.0, along[-1] - SAME_POSE, POSE_SPACING), along[-1])
        return poses[np.searchsorted(along, wanted)]

    def body(self) -> Points:
        """The places that it takes up."""
        return (
            stack([self.position, self.poses()[:, :2]])
            if self.silent
            else np.array([self.position])
        )


class TeamState:
    """All the other robots, as one robot last heard of them."""

    def __init__(self, name: str, briefing: Briefing) -> None:
        self._name, self._briefing = name, briefing
        self._touching = briefing.settings.touching_distance
        self.mates = {
            other: TeammateState(other, Route(other, briefing), briefing.starts[other])
            for other in briefing.legs
            if other != name
        }

    def __iter__(self) -> Iterator[TeammateState]:
        return iter(self.mates.values())

    def update(self, now: float, statuses: Mapping[str, Status], orders: Orders) -> None:
        for name, status in statuses.items():
            if name == self._name:
                continue
            if name not in self.mates:
                self.mates[name] = TeammateState(name, None, status.state.pose)
            mate = self.mates[name]
            if status is not mate.status:
                mate.hear(status, self._briefing.revision)
            mate.age = now - status.stamp
        for mate in self.mates.values():
            mate.lost = mate.route is None or mate.name in orders.lost
            mate.broken = mate.lost and mate.name not in self._briefing.situation.silent

    def near(self, position: Point, reach: float) -> list[TeammateState]:
        return [mate for mate in self if math.dist(mate.position, position) < reach]

    def claiming(self, position: Point, own: Priority, within: float) -> list[TeammateState]:
        """The teammates with priority whose claims run near a position."""
        return [
            mate
            for mate in self
            if len(mate.claim) and mate.priority < own and mate.responsive
            if np.hypot(*(mate.claim - position).T).min() < within
        ]

    def unheard_routes(self) -> Points:
        """The ground on to which teammates that are not heard may have driven."""
        silent = (mate for mate in self if mate.silent and not mate.lost)
        return stack([mate.route.path.ahead(mate.station) for mate in silent if mate.route])

    def keep_away(self, mate: TeammateState, position: Point) -> float:
        """Metres that the robot at `position` must keep between its centre and a teammate's."""
        return self._touching + CORNER * self._doubt(mate, position)

    def _doubt(self, mate: TeammateState, position: Point) -> float:
        """Metres by which a teammate is grown; never over the robot, which may still leave."""
        if not mate.silent:
            return 0.0
        cap = self._briefing.settings.coordination.silence_margin * (
            BROKEN_DOUBT if mate.broken else 1.0
        )
        room = float(np.hypot(*(mate.body() - position).T).min()) - self._touching
        return max(0.0, min(DRIFT * (mate.age - SILENT_AFTER), cap, room / CORNER))

    def waits_on_me(self, name: str) -> bool:
        """Whether that teammate waits for this robot, itself or through others."""
        for _ in self.mates:
            mate = self.mates.get(name)
            if mate is None or mate.lost or mate.silent:
                return False
            if (name := mate.progress.waiting_for) == self._name:
                return True
        return False

    def to_avoid(self, position: Point, own: Priority, reach: float) -> tuple[Teammate, ...]:
        """Those within reach, as the controller takes them."""
        teammates = []
        for mate in self.near(position, reach):
            if mate.silent:
                stamp, doubt = mate.trajectory.stamp, self._doubt(mate, position)
                places = (Trajectory(stamp, 1.0, pose[None]) for pose in mate.poses())
                teammates += [Teammate(place, uncertainty=doubt) for place in places]
            else:
                teammates.append(Teammate(mate.trajectory, not mate.lost and mate.priority < own))
        return tuple(teammates)
