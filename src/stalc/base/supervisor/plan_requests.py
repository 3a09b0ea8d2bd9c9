"""What the planner is asked for, and when."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

from stalc.base.supervisor.fleet_state import FleetState
from stalc.base.supervisor.remaining_plan import RemainingPlan
from stalc.core.geometry import Pose
from stalc.protocol.briefing import Briefing
from stalc.protocol.situation import Situation

QUIET = 0.3
"""Seconds without a further cause after which a burst of them is over, and makes one request."""
LONGEST_BURST = 2.0
"""Seconds after the first cause of a burst at which a plan is asked for, though more may come."""


@dataclass(frozen=True)
class Replan:
    """A reason to plan again, and the situation to plan for."""

    causes: tuple[str, ...]
    """In a few words each, for the operator."""
    situation: Situation
    forced: bool = False
    """Whether the plan in force must go, even if the new one is no better."""


class PlanRequests:
    """Gathers the causes to plan again, and makes of them one request at a time.

    The first plan is wanted from the start.
    """

    def __init__(self, opening: Situation) -> None:
        self._situation = opening
        self._causes: list[str] = []
        self._forced = False
        self._burst: tuple[float, float] | None = (-math.inf, -math.inf)
        """The times of the first and the last cause that no request covers yet."""
        self._open: tuple[float, int] | None = None
        """The time and revision of the request that awaits its answer."""

    @property
    def situation(self) -> Situation:
        """All that has happened so far, planned for or not."""
        return self._situation

    @property
    def forced(self) -> bool:
        """Whether the plan in force must go, even if the new one is no better."""
        return self._forced

    @property
    def pending(self) -> bool:
        """Whether there is a cause that no request covers yet."""
        return self._burst is not None

    def add(self, now: float, replan: Replan) -> None:
        self._situation = replan.situation
        self._causes += replan.causes
        self._forced |= replan.forced
        self._burst = (self._burst[0] if self._burst else now, now)

    def insist(self) -> None:
        """The plan in force has been found wanting, so no later answer may leave it in force."""
        self._forced = True

    def repeat(self, now: float) -> None:
        """Ask again for the same causes, from where the robots will be by then."""
        self._burst = self._burst or (now, now)

    @property
    def causes(self) -> tuple[str, ...]:
        """Those that have not been dealt with."""
        return tuple(self._causes)

    @property
    def is_open(self) -> bool:
        """Whether a request awaits its answer."""
        return self._open is not None

    def forget_the_silent(self) -> None:
        """Plan for the silent robots again, although they have not been heard."""
        self._situation = replace(self._situation, silent=())

    def waited(self, now: float) -> float:
        """Seconds for which the open request has had no answer; 0 if none is open."""
        return now - self._open[0] if self._open else 0.0

    def is_due(self, now: float) -> bool:
        """Whether a burst of causes is over, and the planner is free."""
        if self._open or not self._burst:
            return False
        first, last = self._burst
        return not (0 <= now - last < QUIET and now - first < LONGEST_BURST)

    def ask_first(self, now: float) -> Situation:
        """Open the request for the first plan, from the starts that the mission opens with."""
        self._open, self._burst = (now, self._situation.revision), None
        return self._situation

    def ask(
        self, now: float, briefing: Briefing, fleet: FleetState, presumed: Mapping[str, Pose]
    ) -> Situation:
        """Open a request for a plan to follow `briefing`, from where the robots are.

        Those that are out of reach are where they are `presumed` to be.
        """
        old = self._situation
        braking, lost = briefing.settings.vehicle.braking, old.lost
        poses = {
            name: entry.resting_place(braking) if name in lost else entry.status.state.pose
            for name, entry in fleet.entries.items()
        }
        goals = briefing.goals if briefing.situation.task == old.task else ()
        via = [point for goal in goals for point in goal.via]
        self._situation = replace(
            old,
            revision=old.revision + 1,
            cause="; ".join(dict.fromkeys(self._causes)),
            poses=old.poses | briefing.starts | poses | dict(presumed),
            passed=(*old.passed, *RemainingPlan.of(briefing, fleet).passed(via)),
        )
        self._open, self._burst = (now, self._situation.revision), None
        return self._situation

    def answer(self, revision: int) -> bool:
        """Close the open request if it is for that revision, and say whether it was."""
        if not self._open or self._open[1] != revision:
            return False
        self._open = None
        return True

    def resolve(self) -> None:
        """The causes have been dealt with, unless more came while the planner worked."""
        if not self._burst:
            self._causes, self._forced = [], False

    def inherit(self, planned: Situation) -> None:
        """Go on from the situation of a plan that was not made for this one.

        It has outlived a restart, or it is for the robots that are left. No change is lost.
        """
        own, shared = self._situation.changes, 0
        while own[shared : shared + 1] == planned.changes[shared : shared + 1] != ():
            shared += 1
        self._situation, self._open = reduce(Situation.after, own[shared:], planned), None
        if not self._causes:
            self._burst = None
