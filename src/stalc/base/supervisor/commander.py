"""The base station: statuses and the operator's word in, orders out. No clock, thread or socket."""

from contextlib import suppress
from dataclasses import replace

from stalc.base.supervisor import handover
from stalc.base.supervisor.absences import Absence, absences
from stalc.base.supervisor.fleet_state import FleetState
from stalc.base.supervisor.memory import LastWord, Memory
from stalc.base.supervisor.notice import tell_absences, tell_proposal
from stalc.base.supervisor.plan_requests import Replan
from stalc.base.supervisor.progression import Progression
from stalc.base.supervisor.remaining_plan import RemainingPlan
from stalc.base.supervisor.start_poses import require_start_poses
from stalc.base.supervisor.state import MissionPhase, MissionState, Permission, Trigger
from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Mode, Orders, Outcome, Status, Stop
from stalc.protocol.relay import BASE, Relay, Relayer
from stalc.protocol.situation import Situation
from stalc.scenario.changes import describe, require_outside, with_changes
from stalc.scenario.model import Scenario
from stalc.scenario.places import place_robot

LISTEN_FOR = 2.0
"""Seconds for which a real base station only listens, in case a mission is under way."""
FAULT_SHOWN_AFTER = 2.0
"""Seconds for which a robot stands for a fault before the operator is told: not for a hiccup."""


class Commander:
    """Runs a team's day: turns what it hears into causes for its `state`, and that into orders.

    Planning happens elsewhere: `request` asks for a plan, and `offer` or `refuse` answers.
    """

    def __init__(
        self, scenario: Scenario, *, real: bool, may_replan: bool = True, day: int = 0
    ) -> None:
        if real:
            require_start_poses(scenario.robots, scenario)
        self.real, self._may_replan, self._day = real, may_replan, day
        self._relayer = Relayer(BASE)
        self._listen_for = LISTEN_FOR if real else 0.0
        self._started_at: float | None = None
        self._now = 0.0
        self._resumed_at = -1.0
        self.held: set[str] = set()
        self._begin(scenario, Situation(day=day), FleetState())

    def _begin(self, scenario: Scenario, opening: Situation, fleet: FleetState) -> None:
        self.scenario, self.fleet = scenario, fleet
        permission = Permission.UNAPPROVED if self.real else Permission.GRANTED
        self._run = Progression(
            scenario, opening, fleet, permission, real=self.real, may_replan=self._may_replan
        )
        self.team = [robot.name for robot in with_changes(scenario, opening.changes).robots]
        """The names of all robots, added and lost ones included."""

    # How the mission stands

    @property
    def state(self) -> MissionState:
        return self._run.state

    @property
    def situation(self) -> Situation:
        """All that has happened so far, planned for or not."""
        return self._run.situation

    @property
    def briefing(self) -> Briefing | None:
        """The plan in force."""
        return self._run.briefing

    @property
    def maps(self) -> Briefing | None:
        """A later plan that is not driven, but whose visibility the robots are to use."""
        return self.briefing and self._run.amendments.maps(self.briefing)

    @property
    def proposal(self) -> Briefing | None:
        """The plan that waits for `approve`."""
        state, briefing = self.state, self.briefing
        is_current = briefing and briefing.situation.task == self.situation.task
        waits = is_current and not (state.approved or state.outcome)
        return state.proposal or (briefing if waits else None)

    @property
    def awaits_start(self) -> bool:
        """Whether what waits for approval is the first plan of a sortie."""
        proposal = self.proposal
        return bool(proposal and proposal is self.briefing and not proposal.situation.reached)

    @property
    def present(self) -> list[str]:
        """The robots that can drive."""
        return self.situation.without_lost(self.team)

    @property
    def outcome(self) -> Outcome | None:
        """How the sortie ended. A failure is reported only once the team is at rest."""
        return None if self.state.phase is MissionPhase.FAILING else self.state.outcome

    @property
    def failed_at(self) -> float | None:
        """When it was found that the sortie cannot go on, while that is so."""
        outcome = self.state.outcome
        return self.state.stopped_at if outcome and outcome.failure and not self.ended else None

    @property
    def ended(self) -> bool:
        """Whether the sortie is over for good: completed or aborted."""
        return self.state.ended

    @property
    def is_under_way(self) -> bool:
        """Whether the team has been let go on a plan of this sortie."""
        briefing = self.briefing
        has_plan = briefing and briefing.situation.sortie == self.situation.sortie
        return bool(has_plan and self.state.approved)

    @property
    def absent(self) -> list[Absence]:
        """What is known and expected of the robots that are out of touch."""
        plan = self.briefing
        return absences(self._now, plan, self.fleet, self._run.team(plan)) if plan else []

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
        outcome, proposal = self.state.outcome, self.proposal
        waits = tell_proposal(proposal) if proposal else ""
        if outcome and not outcome.is_presumed:
            return " ".join(filter(None, [outcome.reason or "the goals are reached", waits]))
        doing = outcome.reason.rstrip(".") if outcome else waits or self._doing
        unheard = tell_absences(self.absent, self.scenario.terrain)
        return "; ".join(filter(None, [doing, unheard, self.faults]))

    @property
    def faults(self) -> str:
        """Which robots stand for a fault, and what it is."""
        return self.fleet.describe_faults(sorted(self.fleet.faults), FAULT_SHOWN_AFTER)

    @property
    def _doing(self) -> str:
        briefing, stay = self.briefing, self._run.stay
        if self.state.paused:
            return "paused"
        if self.state.phase is not MissionPhase.DRIVING or not briefing:
            return "planning"
        if briefing.situation.task != self.situation.task:
            return "the new goals are not driven, as the mission says `replan: off`"
        staying = stay and stay[0] == self.situation.task and self._now < stay[1]
        return f"staying at {', '.join(goal.name for goal in briefing.goals)}" if staying else ""

    # The robots

    def hear(self, now: float, message: Status | Relay) -> None:
        """Take in statuses. One that is old, unsound or of another mission is ignored."""
        for status, said_at in self._relayer.hear(now, message):
            if not isinstance(status, Status) or status.mission != self.scenario.mission_id:
                continue
            first = status.name not in self.fleet.entries
            if not self.fleet.hear(now, status, now - said_at):
                continue
            if first and status.day != self._day and self._resumed_at < 0:
                self._pick_up(now, status)
            if status.stop is Stop.EMERGENCY_STOP and status.name not in self._lost:
                self.pause(now)

    def relay(self, now: float) -> Relay | None:
        """What to pass on between robots, and to ask of them."""
        return self._relayer.relay(now, self.team)

    def step(self, now: float) -> Orders:
        """Review the mission, and give the orders that hold now."""
        self._now, mission = now, self.scenario.mission_id
        if self._started_at is None:
            self._started_at = now
        briefing, maps = self.briefing, self.maps
        if briefing is None or 0 <= now - self._started_at < self._listen_for:
            return Orders(now, -1, Mode.WAIT, mission=mission)
        self._run.review(now, briefing, holding=bool(self.held))
        return Orders(
            now,
            briefing.revision,
            self.state.mode,
            tuple(sorted(self.held)),
            self._lost,
            self._resumed_at,
            mission,
            self.fleet.roster(),
            self._run.amendments.closed(briefing, self.situation),
            maps.revision if maps else -1,
        )

    # The planner

    def request(self, now: float) -> Situation | None:
        """What to plan for, if a plan is wanted now. Each request is given once."""
        return self._run.request(now)

    def offer(self, now: float, briefing: Briefing) -> None:
        """Take in the answer to a request, or a plan that the robots kept over a restart."""
        if briefing.mission_id == self.scenario.mission_id:
            self._run.offer(now, briefing)
            self.team = list(dict.fromkeys([*self.team, *briefing.legs, *briefing.situation.lost]))

    def refuse(self, now: float, revision: int, reason: str) -> None:
        """Take in that a request has no plan."""
        self._run.refuse(now, revision, reason)

    # The operator

    def approve(self, now: float) -> None:
        """Let the team set off, or take up the new plan that waits."""
        if not (proposal := self.proposal):
            raise InputError("no plan waits for approval.")
        if proposal is not self.briefing:
            self._run.adopt(now, proposal)
        if not self.state.approved:
            self._run.fire(Trigger.APPROVE, now)
            self._resumed_at = now

    def reject(self, now: float) -> None:
        """Turn down the plan that waits. That sets no robot going."""
        if not (proposal := self.proposal):
            raise InputError("no plan waits for approval.")
        self._run.reject(now, proposal)

    def pause(self, now: float) -> None:
        self._run.fire(Trigger.PAUSE, now)

    def resume(self, now: float) -> None:
        """End a pause, and clear every stop at which a robot waits for the operator."""
        for name, entry in self.fleet.entries.items():
            if entry.status.stop is Stop.EMERGENCY_STOP and name not in self._lost:
                raise InputError(f"the e-stop of {name} is on; release it, or fail that robot.")
        self._run.fire(Trigger.RESUME, now)
        self._resumed_at = now

    def abort(self, now: float) -> None:
        outcome = Outcome(Failure.ABORTED, "the operator aborted the mission.")
        self._run.fire(Trigger.ABORT, now, outcome)

    def hold(self, now: float, robot: str) -> None:
        """Keep one robot standing until it is released."""
        self.held.add(self._member(robot))

    def release(self, now: float, robot: str) -> None:
        """Let one robot go on, after `hold` or a stop at which it waits for the operator."""
        self.held.discard(self._member(robot))
        self.fleet.released_at[robot] = now

    def change(self, now: float, change: Change) -> None:
        """Plan for a change. New goals after a result begin a sortie; else a failure is retried."""
        run, situation = self._run, self.situation.after(change)
        require_outside(change, self.present)
        changed = with_changes(self.scenario, situation.changes)  # Refuses a bad one unkept.
        if change.add_robot:
            robot = place_robot(self.scenario.terrain, change.add_robot, None)
            if self.real:
                require_start_poses([robot], changed)
            self.fleet.joining[robot.name] = robot.pose
        if change.joiner in self.team:
            self.release(now, change.joiner)
        if change.go_home and not (run.may_replan or self.outcome):
            self.abort(now)
        self.team = [robot.name for robot in changed.robots]
        replan, outcome = Replan((describe(change),), situation), self.outcome
        if change.is_task and outcome and self.briefing:
            run.set_out(now, describe(change), replace(situation, sortie=situation.sortie + 1))
        elif not change.is_task and outcome and (self.ended or outcome.is_presumed):
            run.requests.add(now, replan)
        else:
            run.replan(now, replan)

    def opening(self, scenario: Scenario) -> Situation:
        """What `load` would have planned for first. It refuses a mission that cannot be begun."""
        if self.is_under_way and not self.outcome:
            raise InputError("a sortie is under way; let it end, or abort it.")
        first = handover.opening(self.scenario, self.situation, self.fleet, scenario)
        if self.real:
            require_start_poses([r for r in scenario.robots if r.name not in first.poses], scenario)
        return first

    def load(self, now: float, scenario: Scenario) -> None:
        """Begin a sortie with another mission. A pause and the holds stay on."""
        paused = self.state.paused
        self._begin(scenario, self.opening(scenario), FleetState())
        self.held &= set(self.team)
        if paused:
            self.pause(now)

    # Restarts

    def memory(self) -> Memory:
        state, fleet = self.state, self.fleet
        return Memory(
            self.situation,
            self._run.requests.causes,
            state.phase,
            state.permission,
            state.outcome,
            self._run.stay,
            tuple(sorted(self.held)),
            self._resumed_at,
            dict(fleet.released_at),
            dict(fleet.joining),
            tuple(map(LastWord.of, fleet.entries.values())),
        )

    def recall(
        self, now: float, scenario: Scenario, memory: Memory, briefing: Briefing | None
    ) -> None:
        """Go on as before a restart. What the operator has said since then holds too."""
        since, before = self.situation.changes, self.state
        self._begin(scenario, memory.situation, memory.fleet())
        self._run.restore(now, memory, briefing)
        self._day, self._listen_for = memory.situation.day, 0.0
        self.held |= set(memory.held)
        self._resumed_at = memory.resumed_at
        if before.paused:
            self.pause(now)
        if before.phase is MissionPhase.ABORTED:
            self.abort(now)
        for change in since:
            with suppress(InputError):  # It may have been said before the restart too.
                self.change(now, change)

    def _pick_up(self, now: float, status: Status) -> None:
        """With no memory: carry on with the orders that a robot had before the restart."""
        if status.mode is not Mode.WAIT:
            self._run.fire(Trigger.APPROVE, now)
        if status.mode in (Mode.PAUSE, Mode.SHELTER):
            self.pause(now)
        if status.mode is Mode.ABORT:
            self.abort(now)
        if status.stop is Stop.HELD:
            self.held.add(status.name)

    @property
    def _lost(self) -> tuple[str, ...]:
        """The robots that no one waits for. A silent one counts once a plan leaves it out."""
        silent = self.briefing.situation.silent if self.briefing else ()
        return replace(self.situation, silent=silent).lost

    def _member(self, robot: str) -> str:
        if robot not in self.team:
            raise InputError(f"{robot!r} is not in the team, which is: {', '.join(self.team)}.")
        return robot
