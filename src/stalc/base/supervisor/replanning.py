"""When to plan again, and whether to take the result."""

import math
from dataclasses import replace

from stalc.base.supervisor.fleet_state import FleetState
from stalc.base.supervisor.remaining_plan import RemainingPlan, furthest_moved
from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Mode
from stalc.protocol.situation import Situation
from stalc.scenario.changes import describe, with_changes
from stalc.scenario.model import Scenario

QUIET = 0.3
"""Seconds without a further change after which a burst counts as over..."""
LONGEST_BURST = 2.0
"""...or since its first."""
DRIVE_ON_FOR = 2.0
"""Seconds of planning for which the team keeps driving."""
STALE_START = 6.0
"""Metres that a robot may have moved since the plan was asked for."""
LONGEST_SETTLING = 120.0


class Replanning:
    """Gathers causes, asks for one plan at a time, and holds the plan in force."""

    def __init__(self, scenario: Scenario, fleet: FleetState, *, ask: bool) -> None:
        self.briefing: Briefing | None = None
        self.proposal: Briefing | None = None
        self.situation = Situation()
        self.mode = Mode.GO
        """What the team should do while a plan is on its way."""
        self._scenario, self._fleet, self._ask = scenario, fleet, ask
        self._causes: list[str] = []
        self._forced = False
        self._due: tuple[float, float] | None = (-math.inf, -math.inf)
        """Times of the first and the last cause that no request covers yet."""
        self._asked: tuple[float, Situation] | None = None
        self._settling_since: float | None = None

    @property
    def busy(self) -> bool:
        return bool(self._due or self._asked or self.proposal)

    def change(self, now: float, change: Change) -> None:
        changes = (*self.situation.changes, change)
        if change.add_robot and change.add_robot.name not in self.situation.lost:
            team = with_changes(self._scenario, self.situation.changes).robots
            if any(robot.name == change.add_robot.name for robot in team):
                raise InputError(f"add_robot: {change.add_robot.name} is in the team already.")
        with_changes(self._scenario, changes)  # refuses a bad one before it is kept
        self.want(now, describe(change), replace(self.situation, changes=changes))

    def want(self, now: float, cause: str, situation: Situation, *, forced: bool = False) -> None:
        """Plan for `situation`. Unless `forced`, the old plan stays if it is still good."""
        self.situation, self.proposal = situation, None
        self._causes.append(cause)
        self._forced |= forced
        self._due = (self._due[0] if self._due else now, now)

    def request(self, now: float) -> Situation | None:
        if self._asked:
            if self.mode is Mode.GO and now - self._asked[0] > DRIVE_ON_FOR:
                self.mode = Mode.PAUSE
            return None
        if not self._due or (
            0 <= now - self._due[1] < QUIET and now - self._due[0] < LONGEST_BURST
        ):
            return None
        if self._settling_since is not None:
            waited = now - self._settling_since
            if not self._fleet.settled(now, self.mode) and waited < LONGEST_SETTLING:
                return None
        if self.briefing:
            self._due, self.situation = None, self._as_it_stands(self.briefing)
            self._asked = now, self.situation
        else:
            self._due, self._asked = self._due if self._causes else None, (now, Situation())
        return self._asked[1]

    def offer(self, now: float, new: Briefing) -> None:
        if self.briefing is None or new.revision > self.situation.revision:
            self._inherit(new)
        elif self._answers(new.revision):
            self._judge(now, self.briefing, new)

    def refuse(self, revision: int) -> bool:
        """Whether that was the answer to the open request, with no other to follow."""
        if not self._answers(revision) or self._due:
            return False
        self.settle()
        return True

    def adopt(self, briefing: Briefing) -> None:
        self.briefing, self.proposal = briefing, None
        self.settle()

    def settle(self) -> None:
        """The open question is closed; causes that came meanwhile stay."""
        self.mode, self._settling_since = Mode.GO, None
        if not self._due:
            self._causes, self._forced = [], False

    def _answers(self, revision: int) -> bool:
        if not self._asked or self._asked[1].revision != revision:
            return False
        self._asked = None
        return True

    def _inherit(self, briefing: Briefing) -> None:
        """Take up the first plan, or one that the robots kept from before a restart."""
        mine, theirs = self.situation, briefing.situation
        unplanned = tuple(change for change in mine.changes if change not in theirs.changes)
        self.situation = replace(theirs, changes=theirs.changes + unplanned)
        self._asked, self._due = None, self._due if self._causes else None
        self.adopt(briefing)

    def _judge(self, now: float, old: Briefing, new: Briefing) -> None:
        remaining = RemainingPlan.of(old, self._fleet)
        before, after = (with_changes(self._scenario, b.situation.changes) for b in (old, new))
        self._forced = (
            self._forced
            or old.legs.keys() != new.legs.keys()
            or remaining.is_void(before, after)
            or remaining.is_beaten_by(new)
        )
        settled = self._settling_since is not None
        if not self._forced:
            self.settle()
        elif not settled and (self._ask or furthest_moved(new, self._fleet) > STALE_START):
            # The plan must start from where the robots will be when they take it up.
            self.mode = Mode.SHELTER if self._ask else Mode.PAUSE
            self._settling_since, self._due = now, self._due or (now, now)
        elif not self._ask:
            self.adopt(new)
        elif not self._due:
            self.proposal = new

    def _as_it_stands(self, briefing: Briefing) -> Situation:
        braking, lost = briefing.settings.vehicle.braking, self.situation.lost
        poses = {
            name: entry.resting_place(braking) if name in lost else entry.status.state.pose
            for name, entry in self._fleet.entries.items()
        }
        via = [point for goal in briefing.goals for point in goal.via]
        return replace(
            self.situation,
            revision=self.situation.revision + 1,
            cause="; ".join(dict.fromkeys(self._causes)),
            poses=briefing.starts | poses,
            passed=(*self.situation.passed, *RemainingPlan.of(briefing, self._fleet).passed(via)),
        )
