"""Which plan is in force, and the state that says so. The `Commander` feeds it."""

import math
from dataclasses import replace

from stalc.base.situated import goals_of
from stalc.base.supervisor.absences import absences
from stalc.base.supervisor.amendments import Amendments
from stalc.base.supervisor.fleet_state import FleetState
from stalc.base.supervisor.memory import Memory
from stalc.base.supervisor.mission_monitor import MissionMonitor
from stalc.base.supervisor.plan_requests import PlanRequests, Replan
from stalc.base.supervisor.remaining_plan import RemainingPlan
from stalc.base.supervisor.state import PHASES, MissionPhase, MissionState, Permission, Trigger
from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Mode, Outcome
from stalc.protocol.situation import Situation
from stalc.scenario.changes import with_changes
from stalc.scenario.model import Scenario

DRIVE_ON_FOR = 2.0
"""Seconds of planning for which the team keeps driving; most new plans take less."""
STALE_START = 6.0
"""Metres that a robot may be from its start in a new plan: 3 s at a Warthog's top speed."""
LONGEST_SETTLING = 120.0
"""Seconds that the team is given to come to rest, so that one restless robot holds up no one."""
RECONNECTING = 10.0
"""Seconds after a restart in which no robot is judged: it was the base station that was away."""
_ASKED_AGAIN = {
    MissionPhase.PROPOSING: MissionPhase.SHELTERING,
    MissionPhase.OFFERING: MissionPhase.FAILING,
}
"""The phase in which a restarted base station goes on, where it has lost the plan that waited."""


class Progression:
    """Takes one mission file from plan to plan, through all its goals and sorties."""

    def __init__(
        self,
        scenario: Scenario,
        opening: Situation,
        fleet: FleetState,
        permission: Permission,
        *,
        real: bool,
        may_replan: bool,
    ) -> None:
        self.scenario, self.fleet = scenario, fleet
        self.state = MissionState(MissionPhase.FIRST_PLANNING, permission)
        self.briefing: Briefing | None = None
        self.requests, self.amendments = PlanRequests(opening), Amendments(scenario)
        policy = scenario.mission.replan or ("ask" if real else "auto")
        self.may_replan = may_replan and policy != "off"
        self._must_ask = policy == "ask" or (real and policy == "off")
        self._monitor = MissionMonitor(
            fleet, scenario.terrain, may_replan=self.may_replan, real=real
        )
        self._offer_due = False
        """Whether a plan for the robots that are left has yet to be sought for this failure."""
        self._restored_at = -math.inf
        self.stay: tuple[tuple[int, int], float] | None = None
        """The task whose goals the team has reached, and until when it stays there."""

    @property
    def situation(self) -> Situation:
        return self.requests.situation

    def fire(
        self,
        trigger: Trigger,
        now: float,
        outcome: Outcome | None = None,
        proposal: Briefing | None = None,
    ) -> None:
        self.state = self.state.after(trigger, now, outcome=outcome, proposal=proposal)

    def team(self, briefing: Briefing) -> list[str]:
        """The robots of a plan that are still counted on."""
        return self.situation.without_lost(briefing.legs)

    def restore(self, now: float, memory: Memory, briefing: Briefing | None) -> None:
        """Go on from before a restart. A plan that was being made or waited is asked for again."""
        phase = _ASKED_AGAIN.get(memory.phase, memory.phase)
        self.state = MissionState(phase, memory.permission, now, memory.outcome)
        self.briefing, self.stay, self._offer_due = briefing, memory.stay, self.may_replan
        self._restored_at = now
        if briefing:
            self.requests.inherit(memory.situation)
        if memory.causes:
            self.requests.add(now, Replan(memory.causes, memory.situation, forced=True))

    # Causes

    def review(self, now: float, briefing: Briefing, *, holding: bool) -> None:
        """Act on what the mission monitor finds. `holding` says that some robot is held."""
        state = self.state
        if state.phase is MissionPhase.FAILING and self._at_rest(now, state.mode):
            if not (self._offer_due or self.requests.is_open):
                self.fire(Trigger.AT_REST, now, state.outcome)
            return
        driving = state.phase in (MissionPhase.DRIVING, MissionPhase.PRESUMED)
        driving &= state.permission is Permission.GRANTED
        driving &= not 0 <= now - self._restored_at < RECONNECTING
        if not driving or holding:
            self._monitor.excuse_standstill(now)
        match self._monitor.check(now, briefing, self.situation) if driving else None:
            case Replan() as replan:
                self.replan(now, replan)
            case Outcome(failure=Failure.NONE) as outcome:
                self._arrive(now, briefing, outcome)
            case Outcome() as outcome:
                self.fail(now, outcome)

    def replan(self, now: float, replan: Replan) -> None:
        self.requests.add(now, replan)
        if self.may_replan or not self.briefing:
            self.fire(Trigger.CHANGE, now)

    def set_out(self, now: float, cause: str, situation: Situation) -> None:
        """Plan for next goals from where the team stands. That is no replan, so `off` allows it."""
        self.requests.add(now, Replan((cause,), situation, forced=True))
        self.fire(Trigger.NEXT_GOALS, now)
        if self._must_ask:
            self.fire(Trigger.ASK_AGAIN, now)

    def fail(self, now: float, outcome: Outcome) -> None:
        self.fire(Trigger.FAILURE, now, outcome)
        self._offer_due = self.may_replan

    def _arrive(self, now: float, briefing: Briefing, outcome: Outcome) -> None:
        """Stay for as long as the goals say, and then go on to the next or end the sortie."""
        planned, situation = briefing.situation, self.situation
        if not (self.stay and self.stay[0] == planned.task):
            self.stay = planned.task, now + max((goal.wait for goal in briefing.goals), default=0)
        if now < self.stay[1]:
            self._monitor.excuse_standstill(now)
            return
        later = with_changes(self.scenario, planned.changes).later_goals[planned.reached :]
        if later and planned.task == situation.task:
            onward = replace(situation, reached=situation.reached + 1, passed=())
            self.set_out(now, f"on to {', '.join(goal.name for goal in later[0])}", onward)
        else:
            self.fire(
                Trigger.PRESUMED_ARRIVAL if outcome.is_presumed else Trigger.ARRIVAL, now, outcome
            )

    # The planner

    def request(self, now: float) -> Situation | None:
        """What to plan for, if a plan is wanted now. Each request is given once."""
        state, requests, briefing = self.state, self.requests, self.briefing
        if briefing and state.phase is MissionPhase.FAILING:
            return self._ask_for_those_left(now, briefing)
        if state.outcome or (briefing and not (self.may_replan or state.plans_from_rest)):
            return None
        if requests.waited(now) > DRIVE_ON_FOR:
            self.fire(Trigger.SLOW_PLANNER, now)
        if not requests.is_due(now):
            return None
        if not briefing:
            return requests.ask_first(now)
        if state.plans_from_rest and not self._at_rest(now, state.resting_mode):
            return None
        unheard = self._unheard_starts(now, briefing)
        return None if unheard is None else requests.ask(now, briefing, self.fleet, unheard)

    def offer(self, now: float, briefing: Briefing) -> None:
        """Take in the answer to a request, or a plan that the robots kept over a restart."""
        asked, present = briefing.situation, self.situation
        if self.briefing is None or briefing.revision > present.revision:
            self.adopt(now, briefing)
        elif not self.requests.answer(briefing.revision) or self.state.ended:
            return
        elif self.state.phase is MissionPhase.FAILING:
            self.fire(Trigger.PROPOSAL, now, self.state.outcome, briefing)
        elif (asked.sortie, asked.excused) == (present.sortie, present.excused):
            self._judge(now, self.briefing, briefing)

    def refuse(self, now: float, revision: int, reason: str) -> None:
        """Take in that a request has no plan. That decides nothing if another is to follow."""
        requests, briefing, asked = self.requests, self.briefing, self.situation
        if not requests.answer(revision) or requests.pending or self.state.outcome:
            return
        if briefing and asked.silent:
            self._wait_for_the_silent(now, briefing, asked)
        else:
            requests.resolve()
            self.fail(
                now, Outcome(Failure.NO_PLAN, f"{asked.cause}: {reason}" if briefing else reason)
            )

    def adopt(self, now: float, briefing: Briefing) -> None:
        """Put a plan in force, and go on from the situation that it was made for."""
        self.requests.inherit(briefing.situation)
        self._choose(now, briefing)

    def reject(self, now: float, proposal: Briefing) -> None:
        """Keep the old plan, paused, if it can still be driven. Otherwise the sortie fails."""
        state, old = self.state, self.briefing
        if state.phase is MissionPhase.PROPOSING and old and self._will_do_for(old, proposal):
            self.fire(Trigger.PAUSE, now)
            self._choose(now, old)
            return
        if Trigger.REJECT not in PHASES[state.phase]:
            raise InputError(f"plan {proposal.revision} is being replaced; wait for the next.")
        self.requests.insist()
        reason = f"the operator rejected plan {proposal.revision}; make a change or give new goals."
        self.fire(Trigger.REJECT, now, state.outcome or Outcome(Failure.NO_PLAN, reason))

    def _will_do_for(self, old: Briefing, new: Briefing) -> bool:
        """Whether two plans have the same goals and robots, and no robot is stuck on the old."""
        reports = (self.fleet.progress(name, old.revision) for name in old.legs)
        is_stuck = any(progress and progress.failure for progress in reports)
        same_task = old.situation.task == new.situation.task
        return same_task and old.legs.keys() == new.legs.keys() and not is_stuck

    def _unheard_starts(self, now: float, briefing: Briefing) -> dict[str, Pose] | None:
        """Where the robots will be whose routes end in a shadow; None while any is due back."""
        absent = absences(now, briefing, self.fleet, self.team(briefing)) if briefing.radio else []
        if any(each.is_due_back for each in absent):
            return None
        return {each.name: Pose(*each.end) for each in absent if each.end}

    def _ask_for_those_left(self, now: float, briefing: Briefing) -> Situation | None:
        """The request for goals that want no more than the robots in touch, if these want more."""
        requests, fleet = self.requests, self.fleet
        if not (self._offer_due and self._at_rest(now, self.state.mode)):
            return None
        self._offer_due = False
        absent = absences(now, briefing, fleet, self.team(briefing))
        silent = (*self.situation.silent, *(each.name for each in absent if each.overdue_in < 0))
        short = replace(self.situation, silent=silent)
        fewer = replace(
            short, excused=short.lost, cause=f"going on without {', '.join(short.lost)}"
        )
        changed = with_changes(self.scenario, short.changes)
        if goals_of(changed, fewer) in (goals_of(changed, short), ()):
            return None
        asked = requests.ask(now, briefing, fleet, self._unheard_starts(now, briefing) or {})
        return replace(asked, silent=silent, excused=fewer.excused, cause=fewer.cause)

    def _judge(self, now: float, old: Briefing, new: Briefing) -> None:
        """Keep the old plan, take up the new one, or ask again from where the team will rest."""
        requests, remaining = self.requests, RemainingPlan.of(old, self.fleet)
        self.amendments.note(old, new)
        if not (requests.forced or remaining.gives_way_to(new, self.scenario)):
            self._choose(now, old)
            return
        requests.insist()
        must_ask = self._must_ask and self.state.approved  # Otherwise approval is still to come.
        stale = self.fleet.furthest_from(now, new.starts) > STALE_START
        if not self.state.plans_from_rest and (must_ask or stale):
            requests.repeat(now)
            self.fire(Trigger.NEEDS_APPROVAL if must_ask else Trigger.STALE_START, now)
        elif not must_ask:
            self._choose(now, new)
        elif not requests.pending:
            self.fire(Trigger.PROPOSAL, now, proposal=new)

    def _choose(self, now: float, briefing: Briefing) -> None:
        """Put a plan in force, or keep it there. Causes that came meanwhile start another round."""
        self.briefing = briefing
        self.requests.resolve()
        self.fire(Trigger.PLAN_CHOSEN, now)
        if self.requests.pending and self.may_replan and not self.state.ended:
            self.fire(Trigger.CHANGE, now)

    def _wait_for_the_silent(self, now: float, briefing: Briefing, refused: Situation) -> None:
        """There is no plan without the silent robots, so count on them again."""
        self._monitor.wait_for(refused.silent)
        self.requests.forget_the_silent()
        planned = briefing.situation
        if (refused.changes, refused.task, ()) == (planned.changes, planned.task, planned.silent):
            self._choose(now, briefing)
        else:
            self.requests.repeat(now)

    def _at_rest(self, now: float, mode: Mode) -> bool:
        """Whether the team has stopped as `mode` orders, or has had long enough to."""
        return self.fleet.settled(now, mode) or now - self.state.stopped_at >= LONGEST_SETTLING
