"""What one robot knows about the others."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stalc.core.geometry import Floats, Point, Points, Pose, as_point, stack
from stalc.core.polyline import Polyline
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Orders, Phase, Progress, Status, Stop
from stalc.protocol.state import Trajectory, Uncertainty
from stalc.robot.motion import Teammate
from stalc.robot.navigation.route import Rank, Route
from stalc.robot.navigation.sightings import SIGHTING_ERROR, sight
from stalc.robot.perception.costmap import SEEN_LATE, Costmap

SILENT_AFTER = 1.5
"""Seconds without a status after which a teammate's place is in doubt."""
DRIFT = 0.5
"""Metres a second by which a silent teammate grows."""
CORNER = math.sqrt(2)
"""Metres further that its corners then reach for each of those, as it grows on every side."""
LEFT_BEHIND = 2.0
"""Times `silence_margin` that a robot must have to spare to have left a silent teammate behind."""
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
AT_SPEED = 1.0
"""m/s from which a teammate gets its whole margin. To sensors, one that stands is like a rock."""
LOOK_EVERY = 0.5
"""Seconds between looks for teammates. How far off they are changes only slowly."""
SIGHTING_LASTS = 10.0
"""Seconds over which a sighting's word fades, as the errors of both robots wander."""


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
        self.away = False
        """Whether it is out of the radio's reach, and no longer where it was last heard."""
        self.in_step = False
        """Whether it is known to drive the same revision."""
        self.doubt, self.most_doubt = 0.0, math.inf
        """Metres by which it is grown while it is silent, and the most that it may grow to."""
        self.margin = 0.0
        """Metres within which it surely is where it says, by the uncertainties of both robots."""
        self.offset, self.sighted_at = np.zeros(2), -math.inf
        """From where it says that it is to where it was seen. All its places are moved by that."""

    def hear(self, status: Status, revision: int) -> None:
        self.status, self.speed = status, abs(status.state.speed)
        self.position = as_point(self.offset + status.state.pose.position)
        poses = status.trajectory.poses + np.append(self.offset, 0.0)
        self.trajectory = replace(status.trajectory, poses=poses)
        self.in_step = status.progress.revision == revision
        self.progress = status.progress if self.in_step else Progress()
        self.station = self.route.station_of(self.progress) if self.route else 0.0
        phase = self.progress.phase
        making_way = phase is Phase.GIVING_WAY and bool(self.progress.claim)
        in_place = phase in (Phase.DONE, Phase.WATCHING)
        self.priority = priority(self.name, self.route, self.station, making_way, in_place)
        if self.progress.claim or len(self.claim):
            self.claim = np.reshape(self.progress.claim, (-1, 2)) + self.offset

    def presume(self, station: float) -> None:
        """Take it to be away, and at least that far along its route."""
        self.away, self.station = True, max(self.station, station)

    @property
    def silent(self) -> bool:
        return self.age > SILENT_AFTER or self.away

    @property
    def responsive(self) -> bool:
        """Whether it would move if it were asked to."""
        if self.lost or self.silent or not (self.status and self.in_step):
            return False
        passing = Stop.NONE, Stop.CONTACT_AHEAD, Stop.PERSON_NEAR
        return self.status.stop in passing and not self.progress.failure

    def way_ahead(self) -> Points:
        """Its claim, or else what it will drive of its route in the next few seconds."""
        if len(self.claim) or not self.route or self.speed < MOVING:
            return self.claim
        reach = LEAST_AHEAD + SECONDS_AHEAD * self.speed
        return self.route.path.ahead(self.station, reach)[::2] + self.offset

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
        self._now, self._by_sensors, self._looked_at = 0.0, False, math.nan
        self.mates = {
            other: TeammateState(other, Route(other, briefing), briefing.starts[other])
            for other in briefing.legs
            if other != name
        }

    def __iter__(self) -> Iterator[TeammateState]:
        """Those that have a place: all but the ones that are away."""
        return (mate for mate in self.mates.values() if not mate.away)

    def update(self, now: float, statuses: Mapping[str, Status], orders: Orders) -> None:
        for name, status in statuses.items():
            if name == self._name:
                continue
            if name not in self.mates:
                self.mates[name] = TeammateState(name, None, status.state.pose)
            mate = self.mates[name]
            if status is not mate.status:
                mate.away = False
                mate.hear(status, self._briefing.revision)
            mate.age = now - status.stamp
        for mate in self.mates.values():
            mate.lost = mate.route is None or mate.name in orders.lost
            mate.broken = mate.lost and mate.name not in self._briefing.situation.silent

    def allow_for(
        self, now: float, own: Uncertainty, position: Point, costmap: Costmap | None
    ) -> None:
        """Set each teammate's margin and doubt, and find it in a `costmap` made by sensors."""
        self._now, self._by_sensors = now, costmap is not None
        allowed = self._briefing.settings.safety.position_error
        for mate in self:
            theirs = mate.status.uncertainty if mate.status else own
            mate.margin = max(own.between(theirs) - allowed, 0.0)
            self._grow(mate, position)
        if costmap and not abs(costmap.stamp - self._looked_at) < LOOK_EVERY:
            self._looked_at = costmap.stamp
            self._look_for_teammates(costmap, position)

    def _look_for_teammates(self, costmap: Costmap, position: Point) -> None:
        in_view = self.near(position, max(costmap.costs.shape) * costmap.cell / 2)
        vague = [mate for mate in in_view if mate.margin > SIGHTING_ERROR and mate.status]
        for mate in self:
            if self._now - mate.sighted_at > SIGHTING_LASTS:
                mate.offset = np.zeros(2)
        if not vague:
            return
        briefing, body = self._briefing, self._briefing.settings.vehicle.footprint
        expected = [
            (self._place_at(m, costmap.stamp), self._unsure(m) + body.radius) for m in vague
        ]
        found = sight(costmap, briefing.landmarks, body, position, expected)
        for mate, (place, _), seen in zip(vague, expected, found, strict=True):
            if seen and mate.status:
                offset = mate.offset + seen - place
                size = max(math.hypot(*offset), SIGHTING_ERROR)
                mate.offset = offset * min(size - SIGHTING_ERROR, mate.margin) / size
                mate.sighted_at = self._now
                mate.hear(mate.status, briefing.revision)

    def _place_at(self, mate: TeammateState, stamp: float) -> Point:
        way = mate.trajectory
        step = round((stamp - way.stamp) / way.interval)
        return as_point(way.poses[min(max(step, 0), len(way.poses) - 1), :2])

    def _unsure(self, mate: TeammateState) -> float:
        """Metres within which a teammate surely is at its `position`."""
        faded = (self._now - mate.sighted_at) / SIGHTING_LASTS
        return min(SIGHTING_ERROR + mate.margin * faded, mate.margin) if mate.margin else 0.0

    def spare(self, mate: TeammateState) -> float:
        """Metres more that the robot keeps from a teammate, since neither is sure where it is."""
        if not self._by_sensors:
            return mate.margin
        return 0.0 if mate.silent else self._unsure(mate) * min(mate.speed / AT_SPEED, 1.0)

    def in_costmap(self) -> list[tuple[Point, float]]:
        """Discs within which an obstacle in the costmap is a teammate: centres and radii."""
        reach = self._briefing.settings.vehicle.footprint.radius + 2 * SIGHTING_ERROR
        return [
            (mate.position, reach + self.spare(mate) + SEEN_LATE * mate.speed)
            for mate in self
            if self._by_sensors and mate.margin
        ]

    def near(self, position: Point, reach: float) -> list[TeammateState]:
        return [mate for mate in self if math.dist(mate.position, position) < reach]

    def claiming(self, position: Point, own: Priority, within: float) -> list[TeammateState]:
        """The teammates with priority whose claims run near a position."""
        return [
            mate
            for mate in self
            if len(mate.claim) and mate.priority < own and mate.responsive
            if np.hypot(*(mate.claim - position).T).min() < within + self.spare(mate)
        ]

    def unheard_routes(self) -> Points:
        """The ground on to which teammates that are not heard may have driven."""
        silent = (mate for mate in self if mate.silent and not mate.lost)
        return stack([mate.route.path.ahead(mate.station) for mate in silent if mate.route])

    def keep_away(self, mate: TeammateState) -> float:
        """Metres that the robot must keep between its centre and a teammate's."""
        return self._touching + self.spare(mate) + CORNER * mate.doubt

    def _grow(self, mate: TeammateState, position: Point) -> None:
        """A silent teammate does not grow over the robot, nor close the way out as that leaves."""
        if not mate.silent:
            mate.doubt, mate.most_doubt = 0.0, math.inf
            return
        cap = self._briefing.settings.coordination.silence_margin
        wanted = min(DRIFT * (mate.age - SILENT_AFTER), cap * (BROKEN_DOUBT if mate.broken else 1))
        room = self._room(mate, position)
        if room < wanted:
            mate.most_doubt = min(mate.most_doubt, room)
        elif room > LEFT_BEHIND * cap:
            mate.most_doubt = math.inf
        mate.doubt = min(wanted, mate.most_doubt)

    def _room(self, mate: TeammateState, position: Point) -> float:
        """Metres by which a teammate can grow before it reaches the robot."""
        away = float(np.hypot(*(mate.body() - position).T).min())
        return max(away - self._touching, 0.0) / CORNER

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
            growth = mate.doubt + self.spare(mate) / CORNER
            growth = growth and min(growth, self._room(mate, position))
            if mate.silent:
                places = (Trajectory(mate.trajectory.stamp, 1.0, p[None]) for p in mate.poses())
                teammates += [Teammate(place, uncertainty=growth) for place in places]
            else:
                comes_first = not mate.lost and mate.priority < own
                teammates.append(Teammate(mate.trajectory, comes_first, growth))
        return tuple(teammates)
