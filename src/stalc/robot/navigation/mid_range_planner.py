"""The mid-range plan: the robot's path as far as it is free, up to the controller's horizon."""

import math
from dataclasses import dataclass

import numpy as np

from stalc.core.braking import Braking
from stalc.core.geometry import Point, Points
from stalc.core.polyline import Polyline
from stalc.protocol.briefing import Briefing
from stalc.protocol.state import State
from stalc.robot.motion import Reference
from stalc.robot.navigation.behaviours import Behaviour, FollowRoute
from stalc.robot.navigation.teammates import Priority, TeammateState, TeamState

ARRIVED = 0.2
"""Metres from a stop at which a robot is there: twice what the controller aims for."""
NEAR_ENOUGH, AT_REST, SETTLING = 0.6, 0.1, 1.0
"""It is also there within so many metres, below so many m/s, if it stays so for so many seconds."""
WORTH_STARTING = 0.7
"""Metres that a standing robot must be allowed before it sets off, lest a queue inch on."""
BEYOND_HORIZON = 1.0
"""Seconds by which the plan outlasts the controller's horizon, so that its end brakes no one."""
QUEUE_GAP = 0.5
"""Metres beyond touching at which a robot stops for a teammate, so that both can still turn."""
CLAIM_SLACK = 0.3
"""Metres inside the passing distance to which a path may come of a teammate's claim."""
ZONE_LEAD = 0.5
"""Seconds before a slow zone by which a robot is down to its speed, since the controller lags."""
ZONE_BRAKING = 0.25
"""The share of full braking with which a robot slows for a zone."""


@dataclass(frozen=True, eq=False)
class MidRangePlan:
    """What the robot may drive next. The default is to stand."""

    reference: Reference | None = None
    free: float = 0.0
    """Metres of path that it may drive."""
    blocker: TeammateState | None = None
    """The teammate at which that path is cut short, if it is."""
    arrives_at: float | None = None
    """Metres along the path of a stop that the robot has just reached."""


class MidRangePlanner:
    """Cuts a behaviour's path at teammates, cusps and stops, and gives it a speed."""

    def __init__(self, briefing: Briefing, team: TeamState) -> None:
        self._settings, self._team = briefing.settings, team
        self._speed_limits = briefing.speed_limits
        vehicle, control = self._settings.vehicle, self._settings.control
        self.horizon = vehicle.max_speed * (control.horizon + BEYOND_HORIZON)
        """Metres; the most that is planned."""
        self._slow_since = math.inf

    def plan(
        self,
        now: float,
        state: State,
        behaviour: Behaviour,
        own: Priority,
        end: float,
        *,
        is_stop: bool,
        driving: bool,
    ) -> MidRangePlan:
        """Up to `end` metres along the path. `is_stop` says that the robot must get there."""
        tracker, blocker = behaviour.tracker, None
        if (cusp := tracker.next_cusp()) < end:
            end, is_stop = cusp, True
        if end > tracker.driven:
            horizon = min(end, tracker.driven + self.horizon)
            free, blocker = self._free_until(state.pose.position, behaviour, own, horizon)
            if free < end:
                end, is_stop = free, False
        left = end - tracker.driven
        if is_stop and left > 0:
            away = max(left, math.dist(state.pose.position, tracker.path.at(end)))
            if self._has_arrived(now, away, state.speed, driving):
                return MidRangePlan(blocker=blocker, arrives_at=end)
        if left <= (0.0 if is_stop else ARRIVED if driving else WORTH_STARTING):
            return MidRangePlan(blocker=blocker)
        path = tracker.ahead(end)
        return MidRangePlan(Reference(path, self._speed(path)), left, blocker)

    def _free_until(
        self, position: Point, behaviour: Behaviour, own: Priority, end: float
    ) -> tuple[float, TeammateState | None]:
        """How far the path is free of teammates and their claims, and who is there if not."""
        tracker, blocker, passing = behaviour.tracker, None, self._settings.passing_distance
        # Whatever is near a path lies in an ellipse round its ends.
        ends, axis = (position, tracker.path.at(end)), end - tracker.driven + 2 * passing
        for mate in self._team:
            at, free, spare = mate.position, end, self._team.spare(mate)
            if mate.silent or math.dist(ends[0], at) + math.dist(ends[1], at) < axis + 2 * spare:
                keep = self._team.keep_away(mate)
                free = tracker.clear_until(end, mate.body(), keep, QUEUE_GAP)
            if isinstance(behaviour, FollowRoute) and mate.priority < own and mate.responsive:
                # Gates order two robots only while both are on the plan.
                way = mate.claim if behaviour.on_route else mate.way_ahead()
                free = tracker.clear_until(free, way, passing + spare - CLAIM_SLACK, CLAIM_SLACK)
            if free < end:
                end, blocker = free, mate
        return end, blocker

    def _has_arrived(self, now: float, away: float, speed: float, driving: bool) -> bool:
        slow = away < NEAR_ENOUGH and abs(speed) < AT_REST
        self._slow_since = min(self._slow_since, now) if slow else math.inf
        return away < ARRIVED or (slow and (now - self._slow_since > SETTLING or not driving))

    def _speed(self, path: Points) -> float:
        """Low enough to have slowed down in time for each slow zone on the path."""
        vehicle = self._settings.vehicle
        if self._speed_limits is None:
            return vehicle.max_speed
        lead = vehicle.footprint.radius + ZONE_LEAD * vehicle.max_speed
        room = np.maximum(Polyline(path).distances - lead, 0.0)
        easing = Braking(ZONE_BRAKING * vehicle.max_acceleration)
        speeds = easing.top_speed(room, self._speed_limits.at(path))
        return min(vehicle.max_speed, float(speeds.min()))
