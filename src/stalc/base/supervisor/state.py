"""The base station's one state, and every transition of it.

The state has two parts that change independently. The *phase* is what the base station is doing
about the plan. The *permission* is whether the operator lets the team move; planning goes on
whatever it is. docs/replanning.md draws both tables.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Mode, Outcome


class MissionPhase(Enum):
    """What the base station is doing about the plan."""

    FIRST_PLANNING = auto()
    """There is no plan yet."""
    NO_FIRST_PLAN = auto()
    """The mission as written has no plan."""
    DRIVING = auto()
    """The team drives the plan in force, and no other is wanted."""
    REPLANNING = auto()
    """The team drives on while a new plan is made."""
    AWAITING_PLANNER = auto()
    """The team stands until a slow planner answers."""
    STOPPING = auto()
    """The team stops, so that the next plan starts from where it stands."""
    SHELTERING = auto()
    """The team goes to cover, so that the plan for the operator to approve starts from there."""
    PROPOSING = auto()
    """The team stays in cover while a new plan waits for approval."""
    FAILING = auto()
    """The mission cannot go on, and the team goes to cover."""
    FAILED = auto()
    """The team holds in cover and the failure is reported. A change gives it another chance."""
    OFFERING = auto()
    """As `FAILED`, for want of a robot, and a plan for those that are left waits for approval."""
    PRESUMED = auto()
    """Robots are out of the radio's reach, and should have arrived by now."""
    COMPLETED = auto()
    """The goals are reached."""
    ABORTED = auto()
    """The operator has ended the sortie."""


class Permission(Enum):
    """Whether the operator lets the team move."""

    UNAPPROVED = auto()
    """The operator has yet to let the team set off."""
    UNAPPROVED_PAUSED = auto()
    """Paused before setting off, so that approval alone moves no robot."""
    GRANTED = auto()
    PAUSED = auto()


class Trigger(Enum):
    """Something that may change the state."""

    CHANGE = auto()
    """There is a cause to plan again: an operator's change, or a stuck or silent robot."""
    NEXT_GOALS = auto()
    """A team that has finished has other goals: the next in order, or those of a new sortie."""
    PLAN_CHOSEN = auto()
    """It is settled which plan is driven: a new one is taken up, or the old one is kept."""
    SLOW_PLANNER = auto()
    """The planner has not answered in the time for which the team may drive on."""
    STALE_START = auto()
    """A new plan is needed, but a robot has moved away from its start in the one that came."""
    NEEDS_APPROVAL = auto()
    """A new plan is needed, and the mission says that the operator must be asked."""
    PROPOSAL = auto()
    """The plan that starts from cover has come, or that for the robots that are left."""
    FAILURE = auto()
    """There is no plan, or the mission monitor has given up."""
    AT_REST = auto()
    """The team has come to rest, or has had long enough to."""
    ARRIVAL = auto()
    """Every robot has finished, and each goal has its number."""
    PRESUMED_ARRIVAL = auto()
    """So it is for all that are heard, and the others are neither due to be heard nor to drive."""
    REJECT = auto()
    """The operator turns down the plan that waits, and there is no other to go on with."""
    ABORT = auto()
    APPROVE = auto()
    """The operator lets the team set off, or a robot shows that it had leave before a restart."""
    ASK_AGAIN = auto()
    """The team has next goals, and the mission says that the operator must be asked."""
    PAUSE = auto()
    """The operator pauses the team, or a robot's emergency stop does."""
    RESUME = auto()


_WHILE_PLANNING = {
    Trigger.PLAN_CHOSEN: MissionPhase.DRIVING,
    Trigger.FAILURE: MissionPhase.FAILING,
    Trigger.ABORT: MissionPhase.ABORTED,
}
_AFTER_A_RESULT = {
    Trigger.CHANGE: MissionPhase.REPLANNING,
    Trigger.NEXT_GOALS: MissionPhase.STOPPING,
    Trigger.ABORT: MissionPhase.ABORTED,
}

PHASES: Mapping[MissionPhase, Mapping[Trigger, MissionPhase]] = {
    MissionPhase.FIRST_PLANNING: {
        Trigger.PLAN_CHOSEN: MissionPhase.DRIVING,
        Trigger.FAILURE: MissionPhase.NO_FIRST_PLAN,
        Trigger.ABORT: MissionPhase.ABORTED,
    },
    MissionPhase.NO_FIRST_PLAN: {
        Trigger.CHANGE: MissionPhase.FIRST_PLANNING,
        Trigger.PLAN_CHOSEN: MissionPhase.DRIVING,
        Trigger.ABORT: MissionPhase.ABORTED,
    },
    MissionPhase.DRIVING: {
        Trigger.CHANGE: MissionPhase.REPLANNING,
        Trigger.NEXT_GOALS: MissionPhase.STOPPING,
        Trigger.ARRIVAL: MissionPhase.COMPLETED,
        Trigger.PRESUMED_ARRIVAL: MissionPhase.PRESUMED,
        Trigger.REJECT: MissionPhase.FAILED,
        Trigger.FAILURE: MissionPhase.FAILING,
        Trigger.ABORT: MissionPhase.ABORTED,
    },
    MissionPhase.REPLANNING: {
        Trigger.SLOW_PLANNER: MissionPhase.AWAITING_PLANNER,
        Trigger.STALE_START: MissionPhase.STOPPING,
        Trigger.NEEDS_APPROVAL: MissionPhase.SHELTERING,
        **_WHILE_PLANNING,
    },
    MissionPhase.AWAITING_PLANNER: {
        Trigger.STALE_START: MissionPhase.STOPPING,
        Trigger.NEEDS_APPROVAL: MissionPhase.SHELTERING,
        **_WHILE_PLANNING,
    },
    MissionPhase.STOPPING: _WHILE_PLANNING,
    MissionPhase.SHELTERING: {Trigger.PROPOSAL: MissionPhase.PROPOSING, **_WHILE_PLANNING},
    MissionPhase.PROPOSING: {
        Trigger.PLAN_CHOSEN: MissionPhase.DRIVING,
        Trigger.CHANGE: MissionPhase.SHELTERING,
        Trigger.REJECT: MissionPhase.FAILED,
        Trigger.ABORT: MissionPhase.ABORTED,
    },
    MissionPhase.FAILING: {
        Trigger.AT_REST: MissionPhase.FAILED,
        Trigger.PROPOSAL: MissionPhase.OFFERING,
        Trigger.CHANGE: MissionPhase.REPLANNING,
        Trigger.ABORT: MissionPhase.ABORTED,
    },
    MissionPhase.FAILED: _AFTER_A_RESULT,
    MissionPhase.OFFERING: {
        Trigger.PLAN_CHOSEN: MissionPhase.DRIVING,
        Trigger.REJECT: MissionPhase.FAILED,
        **_AFTER_A_RESULT,
    },
    MissionPhase.PRESUMED: {
        Trigger.ARRIVAL: MissionPhase.COMPLETED,
        Trigger.FAILURE: MissionPhase.FAILING,
        **_AFTER_A_RESULT,
    },
    MissionPhase.COMPLETED: {Trigger.NEXT_GOALS: MissionPhase.STOPPING},
    MissionPhase.ABORTED: {
        Trigger.NEXT_GOALS: MissionPhase.STOPPING,
        Trigger.CHANGE: MissionPhase.FIRST_PLANNING,
    },
}
"""The phase that follows each trigger. A trigger that is not listed changes nothing."""

PERMISSIONS: Mapping[Permission, Mapping[Trigger, Permission]] = {
    Permission.UNAPPROVED: {
        Trigger.APPROVE: Permission.GRANTED,
        Trigger.PAUSE: Permission.UNAPPROVED_PAUSED,
    },
    Permission.UNAPPROVED_PAUSED: {
        Trigger.APPROVE: Permission.PAUSED,
        Trigger.RESUME: Permission.UNAPPROVED,
    },
    Permission.GRANTED: {
        Trigger.PAUSE: Permission.PAUSED,
        Trigger.ASK_AGAIN: Permission.UNAPPROVED,
    },
    Permission.PAUSED: {
        Trigger.RESUME: Permission.GRANTED,
        Trigger.ASK_AGAIN: Permission.UNAPPROVED_PAUSED,
    },
}
"""The permission that follows each trigger. A trigger that is not listed changes nothing."""

MODES: Mapping[MissionPhase, Mode] = {
    MissionPhase.FIRST_PLANNING: Mode.WAIT,
    MissionPhase.NO_FIRST_PLAN: Mode.WAIT,
    MissionPhase.DRIVING: Mode.GO,
    MissionPhase.REPLANNING: Mode.GO,
    MissionPhase.AWAITING_PLANNER: Mode.PAUSE,
    MissionPhase.STOPPING: Mode.PAUSE,
    MissionPhase.SHELTERING: Mode.SHELTER,
    MissionPhase.PROPOSING: Mode.SHELTER,
    MissionPhase.FAILING: Mode.SHELTER,
    MissionPhase.FAILED: Mode.SHELTER,
    MissionPhase.OFFERING: Mode.SHELTER,
    MissionPhase.PRESUMED: Mode.GO,
    MissionPhase.COMPLETED: Mode.DONE,
    MissionPhase.ABORTED: Mode.ABORT,
}
"""What the robots are ordered to do in each phase, if the operator lets them move."""

_STOPS = (Trigger.NEXT_GOALS, Trigger.STALE_START, Trigger.NEEDS_APPROVAL, Trigger.FAILURE)
"""The triggers after which the base station waits for the team to come to rest."""


@dataclass(frozen=True)
class MissionState:
    """Where a mission stands. Only `after` leads from one state to another."""

    phase: MissionPhase
    permission: Permission
    stopped_at: float = 0.0
    """When the base station last began to wait for the team to come to rest."""
    outcome: Outcome | None = None
    """Why the mission is failing or over, if it is."""
    proposal: Briefing | None = None
    """The new plan, while `PROPOSING` or `OFFERING`."""

    def after(
        self,
        trigger: Trigger,
        now: float,
        *,
        outcome: Outcome | None = None,
        proposal: Briefing | None = None,
    ) -> "MissionState":
        """The state that follows a trigger. `outcome` and `proposal` belong to the new phase."""
        if permission := PERMISSIONS[self.permission].get(trigger):
            return replace(self, permission=permission)
        if phase := PHASES[self.phase].get(trigger):
            stopped_at = now if trigger in _STOPS else self.stopped_at
            return MissionState(phase, self.permission, stopped_at, outcome, proposal)
        return self

    @property
    def mode(self) -> Mode:
        """What the robots are ordered to do."""
        if self.ended or self.permission is Permission.GRANTED:
            return MODES[self.phase]
        return Mode.PAUSE if self.approved else Mode.WAIT

    @property
    def ended(self) -> bool:
        """Whether the sortie is over for good: completed or aborted."""
        return self.phase in (MissionPhase.COMPLETED, MissionPhase.ABORTED)

    @property
    def approved(self) -> bool:
        """Whether the operator has let the team set off."""
        return self.permission in (Permission.GRANTED, Permission.PAUSED)

    @property
    def paused(self) -> bool:
        return self.permission in (Permission.PAUSED, Permission.UNAPPROVED_PAUSED)

    @property
    def resting_mode(self) -> Mode:
        """The order under which the team comes to rest for the next plan. A pause delays it."""
        return MODES[self.phase] if self.approved else Mode.WAIT

    @property
    def plans_from_rest(self) -> bool:
        """Whether the next plan is to start from where the team comes to rest."""
        return self.phase in (MissionPhase.STOPPING, MissionPhase.SHELTERING)
