"""The base station: statuses and the operator's word in, orders out. No clock, thread or socket."""

from dataclasses import replace

from stalc.base.supervisor.fleet_state import FleetState
from stalc.base.supervisor.mission_monitor import MissionMonitor
from stalc.base.supervisor.plan_requests import PlanRequests, Replan
from stalc.base.supervisor.remaining_plan import RemainingPlan
from stalc.base.supervisor.start_poses import require_start_poses
from stalc.base.supervisor.state import MODES, MissionPhase, MissionState, Permission, Trigger
from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Mode, Orders, Outcome, Status, Stop
from stalc.protocol.situation import Situation
from stalc.scenario.changes import describe, with_changes
from stalc.scenario.model import Scenario
from stalc.scenario.places import place_robot

LISTEN_FOR = 2.0
"""Seconds for which a real base station only listens, in case a mission is under way."""
DRIVE_ON_FOR = 2.0
"""Seconds of planning for which the team keeps driving; most new plans take less."""
STALE_START = 6.0
"""Metres that a robot may be from its start in a new plan: 3 s at a Warthog's top speed."""
FAULT_SHOWN_AFTER = 2.0
"""Seconds for which a robot stands for a fault before the operator is told: not for a hiccup."""
LONGEST_SETTLING = 120.0
"""Seconds that the team is given to come to rest, so that one restless robot holds up no one."""


class Commander:
    """Runs one mission: turns what it hears into triggers for its `state`, and that into orders.

    Planning happens elsewhere: `request` asks for a plan, and `offer` or `refuse` answers.
    """

    def __init__(self, scenario: Scenario, *, real: bool, may_replan: bool = True) -> None:
        if real:
            require_start_poses(scenario.robots, scenario)
        self.fleet = FleetState()
        self._scenario, self._mission, self._real = scenario, scenario.mission_id, real
        policy = scenario.mission.replan or ("ask" if real else "auto")
        self._may_replan, self._must_ask = may_replan and policy != "off", policy == "ask"
        self.state = MissionState(
            MissionPhase.FIRST_PLANNING, Permission.UNAPPROVED if real else Permission.GRANTED
        )
        self._briefing: Briefing | None = None
        self._requests = PlanRequests()
        self._monitor = MissionMonitor(
            self.fleet, scenario.terrain, may_replan=self._may_replan, real=real
        )
        self._listen_for = LISTEN_FOR if real else 0.0
        self._started_at: float | None = None
        self._resumed_at = -1.0
        self._held: set[str] = set()

    # How the mission stands

    @property
    def briefing(self) -> Briefing | None:
        """The plan in force."""
        return self._briefing

    @property
    def proposal(self) -> Briefing | None:
        """The plan that waits for `approve`."""
        return self.state.proposal if self.state.approved or self.ended else self._briefing

    @property
    def outcome(self) -> Outcome | None:
        """How the mission ended. A failure is reported only once the team is at rest."""
        return None if self.state.phase is MissionPhase.FAILING else self.state.outcome

    @property
    def failed_at(self) -> float | None:
        """When it was found that the mission cannot go on, while that is so."""
        failing = self.state.phase in (MissionPhase.FAILING, MissionPhase.FAILED)
        return self.state.stopped_at if failing else None

    @property
    def ended(self) -> bool:
        """Whether the mission is over for good: completed or aborted."""
        return self.state.ended

    @property
    def time_to_go(self) -> float:
        """Seconds that the rest of the plan in force takes at top speed."""
        return RemainingPlan.of(self.briefing, self.fleet).seconds() if self.briefing else 0.0

    @property
    def done(self) -> float:
        """The share of the plan in force that has been driven."""
        whole = RemainingPlan(self.briefing, self.briefing.legs).seconds() if self.briefing else 0.0
        return 1 - self.time_to_go / whole if whole else 0.0

    @property
    def notice(self) -> str:
        """Why the team is not simply driving."""
        if outcome := self.state.outcome:
            return outcome.reason or "the goals are reached"
        return "; ".join(filter(None, [self._doing, self.faults]))

    @property
    def faults(self) -> str:
        """Which robots stand for a fault, and what it is."""
        return self.fleet.describe_faults(sorted(self.fleet.faults), FAULT_SHOWN_AFTER)

    @property
    def _doing(self) -> str:
        if proposal := self.proposal:
            return f"plan {proposal.revision} ({proposal.cause}) waits for approval"
        if self.state.paused:
            return "paused"
        if self.state.phase is not MissionPhase.DRIVING or not self._briefing:
            return "planning"
        heard = self.fleet.entries.keys() | self.fleet.faults.keys()
        unheard = [name for name in self._briefing.legs if name not in heard]
        return f"nothing has been heard from {', '.join(unheard)} yet" if unheard else ""

    # The robots

    def hear(self, now: float, status: Status) -> None:
        """Take in a robot's status. One that is old, unsound or of another mission is ignored."""
        first = status.name not in self.fleet.entries
        if status.mission != self._mission or not self.fleet.hear(now, status):
            return
        if first and self._resumed_at < 0:
            self._pick_up(now, status)
        if status.stop is Stop.EMERGENCY_STOP and status.name not in self._lost:
            self.pause(now)

    def step(self, now: float) -> Orders:
        """Review the mission, and give the orders that hold now."""
        if self._started_at is None:
            self._started_at = now
        briefing = self._briefing
        if briefing is None or 0 <= now - self._started_at < self._listen_for:
            return Orders(now, -1, Mode.WAIT, mission=self._mission)
        self._review(now, briefing)
        return Orders(
            now,
            briefing.revision,
            self.state.mode,
            tuple(sorted(self._held)),
            self._lost,
            self._resumed_at,
            self._mission,
            self.fleet.roster(),
        )

    # The planner

    def request(self, now: float) -> Situation | None:
        """What to plan for, if a plan is wanted now. Each request is given once."""
        state, requests = self.state, self._requests
        if state.outcome or (self._briefing and not self._may_replan):
            return None
        if requests.waited(now) > DRIVE_ON_FOR:
            self._fire(Trigger.SLOW_PLANNER, now)
        if not requests.is_due(now):
            return None
        if not self._briefing:
            return requests.ask_first(now)
        if state.plans_from_rest and not self._at_rest(now, MODES[state.phase]):
            return None
        return requests.ask(now, self._briefing, self.fleet)

    def offer(self, now: float, briefing: Briefing) -> None:
        """Take in the answer to a request, or a plan that the robots kept over a restart."""
        if briefing.mission_id != self._mission or self.ended:
            return
        if self._briefing is None or briefing.revision > self._requests.situation.revision:
            self._requests.inherit(briefing.situation)
            self._choose(now, briefing)
        elif self._requests.answer(briefing.revision):
            self._judge(now, self._briefing, briefing)

    def refuse(self, now: float, revision: int, reason: str) -> None:
        """Take in that a request has no plan. That decides nothing if another is to follow."""
        requests, briefing = self._requests, self._briefing
        if self.ended or not requests.answer(revision) or requests.pending:
            return
        asked = requests.situation
        if briefing and asked.silent:
            self._wait_for_the_silent(now, briefing, asked)
        else:
            requests.resolve()
            reason = f"{asked.cause}: {reason}" if briefing else reason
            self._fire(Trigger.FAILURE, now, Outcome(Failure.NO_PLAN, reason))

    # The operator

    def approve(self, now: float) -> None:
        """Let the team set off, or take up the new plan that waits."""
        if not (proposal := self.proposal):
            raise InputError("no plan waits for approval.")
        if self.state.approved:
            self._choose(now, proposal)
        else:
            self._fire(Trigger.APPROVE, now)
            self._resumed_at = now

    def pause(self, now: float) -> None:
        self._fire(Trigger.PAUSE, now)

    def resume(self, now: float) -> None:
        """End a pause, and clear every stop at which a robot waits for the operator."""
        for name, entry in self.fleet.entries.items():
            if entry.status.stop is Stop.EMERGENCY_STOP and name not in self._lost:
                raise InputError(f"the e-stop of {name} is on; release it, or fail that robot.")
        self._fire(Trigger.RESUME, now)
        self._resumed_at = now

    def abort(self, now: float) -> None:
        self._fire(
            Trigger.ABORT, now, Outcome(Failure.ABORTED, "the operator aborted the mission.")
        )

    def hold(self, now: float, robot: str) -> None:
        """Keep one robot standing until it is released."""
        self._held.add(self._member(robot))

    def release(self, now: float, robot: str) -> None:
        """Let one robot go on, after `hold` or a stop at which it waits for the operator."""
        self._held.discard(self._member(robot))
        self.fleet.released_at[robot] = now

    def change(self, now: float, change: Change) -> None:
        """Plan again for a change. A mission that has failed gets another chance by it."""
        if self.ended:
            raise InputError("the mission has ended.")
        situation, added = self._requests.situation, change.add_robot
        if added and added.name not in situation.lost and added.name in self._team:
            raise InputError(f"add_robot: {added.name} is in the team already.")
        changes = (*situation.changes, change)
        changed = with_changes(self._scenario, changes)  # Refuses a bad change before it is kept.
        if added:
            robot = place_robot(self._scenario.terrain, added, None)
            if self._real:
                require_start_poses([robot], changed)
            self.fleet.joining[robot.name] = robot.pose
        self._replan(now, Replan((describe(change),), replace(situation, changes=changes)))

    # From what is heard to triggers

    def _fire(
        self,
        trigger: Trigger,
        now: float,
        outcome: Outcome | None = None,
        proposal: Briefing | None = None,
    ) -> None:
        self.state = self.state.after(trigger, now, outcome=outcome, proposal=proposal)

    def _review(self, now: float, briefing: Briefing) -> None:
        state = self.state
        if state.phase is MissionPhase.FAILING and self._at_rest(now, state.mode):
            self._fire(Trigger.AT_REST, now, state.outcome)
        driving = state.phase is MissionPhase.DRIVING and state.permission is Permission.GRANTED
        if not driving or self._held:
            self._monitor.excuse_standstill(now)
        if driving:
            match self._monitor.check(now, briefing, self._requests.situation):
                case Replan() as replan:
                    self._replan(now, replan)
                case Outcome() as outcome:
                    self._fire(
                        Trigger.FAILURE if outcome.failure else Trigger.ARRIVAL, now, outcome
                    )

    def _replan(self, now: float, replan: Replan) -> None:
        self._requests.add(now, replan)
        if self._may_replan:
            self._fire(Trigger.CHANGE, now)

    def _judge(self, now: float, old: Briefing, new: Briefing) -> None:
        """Keep the old plan, take up the new one, or ask again from where the team will rest."""
        requests, remaining = self._requests, RemainingPlan.of(old, self.fleet)
        if not (requests.forced or remaining.gives_way_to(new, self._scenario)):
            self._choose(now, old)
            return
        requests.insist()
        stale = self.fleet.furthest_from(new.starts) > STALE_START
        if not self.state.plans_from_rest and (self._must_ask or stale):
            requests.repeat(now)
            self._fire(Trigger.NEEDS_APPROVAL if self._must_ask else Trigger.STALE_START, now)
        elif not self._must_ask:
            self._choose(now, new)
        elif not requests.pending:
            self._fire(Trigger.PROPOSAL, now, proposal=new)

    def _choose(self, now: float, briefing: Briefing) -> None:
        """Put a plan in force, or keep it there. Causes that came meanwhile start another round."""
        self._briefing = briefing
        self._requests.resolve()
        self._fire(Trigger.PLAN_CHOSEN, now)
        if self._requests.pending and self._may_replan:
            self._fire(Trigger.CHANGE, now)

    def _wait_for_the_silent(self, now: float, briefing: Briefing, refused: Situation) -> None:
        """There is no plan without the silent robots, so count on them again."""
        self._monitor.wait_for(refused.silent)
        self._requests.forget_the_silent()
        self._choose(now, briefing)
        if refused.changes != briefing.situation.changes or briefing.situation.silent:
            self._replan(now, Replan((refused.cause,), self._requests.situation))

    def _pick_up(self, now: float, status: Status) -> None:
        """Carry on with the orders that a robot had before this base station started."""
        if status.mode is not Mode.WAIT:
            self._fire(Trigger.APPROVE, now)
        if status.mode in (Mode.PAUSE, Mode.SHELTER):
            self.pause(now)
        if status.mode is Mode.ABORT:
            self.abort(now)
        if status.stop is Stop.HELD:
            self._held.add(status.name)

    def _at_rest(self, now: float, mode: Mode) -> bool:
        """Whether the team has stopped as `mode` orders, or has had long enough to."""
        return self.fleet.settled(now, mode) or now - self.state.stopped_at >= LONGEST_SETTLING

    @property
    def _lost(self) -> tuple[str, ...]:
        """The robots that no one waits for. A silent one counts once a plan leaves it out."""
        silent = self._briefing.situation.silent if self._briefing else ()
        return replace(self._requests.situation, silent=silent).lost

    @property
    def _team(self) -> list[str]:
        """The names of all robots, added and failed ones included."""
        scenario = with_changes(self._scenario, self._requests.situation.changes)
        return [robot.name for robot in scenario.robots]

    def _member(self, robot: str) -> str:
        if robot not in (team := self._team):
            raise InputError(f"{robot!r} is not in the team, which is: {', '.join(team)}.")
        return robot
