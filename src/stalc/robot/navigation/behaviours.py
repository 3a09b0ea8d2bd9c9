"""What a robot can be doing. `state_machine` says when it changes from one to another."""

from dataclasses import dataclass

import numpy as np

from stalc.core.geometry import Point
from stalc.core.polyline import Polyline
from stalc.robot.navigation.path_tracker import PathTracker
from stalc.robot.navigation.teammates import Priority, TeammateState

STANDING = 0.3
"""m/s below which a teammate counts as standing, so that it may be driven round."""


@dataclass(eq=False)
class Behaviour:
    """One thing that a robot does: a path, and the rules by which it is driven.

    Unless a behaviour says otherwise, the robot is off its planned route, drives its path to the
    end, queues behind the teammates that come before it, and goes round the others.
    """

    tracker: PathTracker

    @property
    def on_route(self) -> bool:
        """Whether the robot is on its planned route, where its station says that it is."""
        return False

    @property
    def making_way(self) -> bool:
        """Whether it comes before all teammates, as it does while it clears the way for one."""
        return False

    @property
    def waiting_for(self) -> str:
        """The teammate for whose sake it stays where it is, if there is one."""
        return ""

    def allowed(self, limit: float | None) -> float:
        """Metres along its path to which it may drive, if it may go up to the station `limit`.

        A limit of None means that it may not go on with its route at all.
        """
        return self.tracker.path.length

    def goes_round(self, mate: TeammateState, own: Priority) -> bool:
        """Whether it seeks a way round a teammate that blocks it, instead of queueing."""
        return is_parked(mate) and (mate.lost or mate.priority > own)


class FollowRoute(Behaviour):
    """Drives the planned route, or a detour that leads back to it, as far as its turn has come."""

    @property
    def on_route(self) -> bool:
        return self.tracker.rejoined

    def allowed(self, limit: float | None) -> float:
        return self.tracker.driven if limit is None else self.tracker.path.distance_at(limit)


class Rejoin(Behaviour):
    """Stands off the route until its turn has come and a way back is found."""

    @classmethod
    def at(cls, position: Point, station: float) -> "Rejoin":
        return cls(PathTracker(Polyline([position], np.array([station]))))


@dataclass(eq=False)
class PullOver(Behaviour):
    """Drives to a place that is out of a teammate's way, or out of sight, and waits there."""

    yielding_to: str
    """The teammate that wanted the way, until it has passed. Empty when taking shelter."""
    asked_at: float
    """When that teammate last had need of the way."""

    @property
    def making_way(self) -> bool:
        return not self.tracker.finished

    @property
    def waiting_for(self) -> str:
        return self.yielding_to

    def goes_round(self, mate: TeammateState, own: Priority) -> bool:
        return is_parked(mate)


class Backtrack(Behaviour):
    """Drives back along its own breadcrumbs, to where it last heard the base station."""

    def goes_round(self, mate: TeammateState, own: Priority) -> bool:
        return False


def is_parked(mate: TeammateState) -> bool:
    """Whether a teammate will not clear the way by driving on."""
    return mate.lost or mate.silent or mate.speed < STANDING
