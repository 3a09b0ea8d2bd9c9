"""The base station: statuses and the operator's word in, orders out. No clock, thread or socket."""

from dataclasses import replace

from stalc.base.supervisor.fleet_state import FleetState
from stalc.base.supervisor.mission_monitor import MissionMonitor
from stalc.base.supervisor.remaining_plan import RemainingPlan
from stalc.base.supervisor.replanning import LONGEST_SETTLING, Replanning
from stalc.core.errors import InputError
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Mode, Orders, Outcome, Status, Stop
from stalc.protocol.mission_id import fingerprint
from stalc.protocol.situation import Situation
from stalc.scenario.changes import with_changes
from stalc.scenario.model import Scenario
from stalc.scenario.places import place_robot

LISTEN_FOR = 2.0
"""Seconds for which a real base station only listens, in case a mission is under way."""


class Commander:
    """Planning happens elsewhere: `request` asks for a plan, `offer` and `refuse` answer."""

    def __init__(self, scenario: Scenario, *, real: bool, may_replan: bool = True) -> None:
        self.outcome: Outcome | None = None
        self.fleet = FleetState()
        self._scenario, self._mission = scenario, fingerprint(scenario.mission)
        policy = scenario.mission.replan or ("ask" if real else "auto")
        self._policy = policy if may_replan else "off"
        self._replanning = Replanning(scenario, self.fleet, ask=self._policy == "ask")
        self._monitor = MissionMonitor(
            self.fleet, self._replanning, may_replan=self._policy != "off"
        )
        self._approved, self._paused = not real, False
        self._listen_for = LISTEN_FOR if real else 0.0
        self._started_at: float | None = None
        self._resumed_at = -1.0
        self._held: set[str] = set()
        self._failing: tuple[float, Outcome] | None = None

    @property
    def briefing(self) -> Briefing | None:
        """The plan in force."""
        return self._replanning.briefing

    @property
    def proposal(self) -> Briefing | None:
        """The plan that waits for `approve`."""
        return self._replanning.proposal if self._approved else self.briefing

    @property
    def time_to_go(self) -> float:
        return RemainingPlan.of(self.briefing, self.fleet).seconds() if self.briefing else 0.0

    @property
    def done(self) -> float:
        """The share of the plan in force that has been driven."""
        whole = RemainingPlan(self.briefing, self.briefing.legs).seconds() if self.briefing else 0.0
        return 1 - self.time_to_go / whole if whole else 0.0

    @property
    def notice(self) -> str:
        """Why the team is not simply driving."""
        if ending := self.outcome or (self._failing and self._failing[1]):
            return ending.reason or "the goals are reached"
        if proposal := self.proposal:
            return f"plan {proposal.revision} ({proposal.cause}) waits for approval"
        if self._paused or self._replanning.busy:
            return "paused" if self._paused else "planning"
        team = self.briefing.legs if self.briefing else ()
        unheard = [name for name in team if name not in self.fleet.entries]
        return f"nothing has been heard from {', '.join(unheard)} yet" if unheard else ""

    def hear(self, now: float, status: Status) -> None:
        first = status.name not in self.fleet.entries
        if status.mission != self._mission or not self.fleet.hear(now, status):
            return
        if first and self._resumed_at < 0:
            self._pick_up(now, status)
        if status.stop is Stop.EMERGENCY_STOP and status.name not in self._lost:
            self._paused = True

    def request(self, now: float) -> Situation | None:
        if self.ended or (self._policy == "off" and self.briefing):
            return None
        return self._replanning.request(now)

    def offer(self, now: float, briefing: Briefing) -> None:
        if briefing.mission_id == self._mission and not self.ended:
            self._replanning.offer(now, briefing)

    def refuse(self, now: float, revision: int, reason: str) -> None:
        situation = self._replanning.situation
        if not self._replanning.refuse(revision):
            return
        if not self.briefing:
            self.outcome = Outcome(Failure.NO_PLAN, reason)
        elif not self._monitor.wait_for_the_silent():
            self._failing = now, Outcome(Failure.NO_PLAN, f"{situation.cause}: {reason}")
        elif situation.changes != self.briefing.situation.changes or self.briefing.situation.silent:
            self._replanning.want(now, situation.cause, self._replanning.situation)

    def step(self, now: float) -> Orders:
        if self._started_at is None:
            self._started_at = now
        briefing = self.briefing
        if briefing is None or 0 <= now - self._started_at < self._listen_for:
            return Orders(now, -1, Mode.WAIT, mission=self._mission)
        self._review(now, briefing)
        return Orders(
            now,
            briefing.revision,
            self._mode,
            tuple(sorted(self._held)),
            self._lost,
            self._resumed_at,
            self._mission,
            self.fleet.roster(),
        )

    def approve(self, now: float) -> None:
        if not (proposal := self.proposal):
            raise InputError("no plan waits for approval.")
        if self._approved:
            self._replanning.adopt(proposal)
        else:
            self._approved, self._resumed_at = True, now

    def pause(self, now: float) -> None:
        self._paused = True

    def resume(self, now: float) -> None:
        for name, entry in self.fleet.entries.items():
            if entry.status.stop is Stop.EMERGENCY_STOP and name not in self._lost:
                raise InputError(f"the e-stop of {name} is on; release it, or fail that robot.")
        self._paused, self._resumed_at = False, now

    def abort(self, now: float) -> None:
        if not self.ended:
            self.outcome = Outcome(Failure.ABORTED, "the operator aborted the mission.")

    def hold(self, now: float, robot: str) -> None:
        self._held.add(self._member(robot))

    def release(self, now: float, robot: str) -> None:
        self._held.discard(self._member(robot))
        self.fleet.released_at[robot] = now

    def change(self, now: float, change: Change) -> None:
        """Also gives a mission that has failed, and is holding in cover, another chance."""
        if self.ended:
            raise InputError("the mission has ended.")
        self._replanning.change(now, change)
        if change.add_robot:
            robot = place_robot(self._scenario.terrain, change.add_robot, None)
            self.fleet.joining[robot.name] = robot.pose
        if self._policy != "off":
            self.outcome = self._failing = None

    @property
    def ended(self) -> bool:
        """For good: completed or aborted."""
        return self.outcome is not None and self.outcome.failure in (Failure.NONE, Failure.ABORTED)

    @property
    def _lost(self) -> tuple[str, ...]:
        """A silent robot counts only once a plan without it is in force."""
        silent = self.briefing.situation.silent if self.briefing else ()
        return replace(self._replanning.situation, silent=silent).lost

    @property
    def _mode(self) -> Mode:
        if self.outcome and self.ended:
            return Mode.ABORT if self.outcome.failure else Mode.DONE
        if not self._approved:
            return Mode.WAIT
        if self._paused:
            return Mode.PAUSE
        return Mode.SHELTER if self._failing else self._replanning.mode

    def _review(self, now: float, briefing: Briefing) -> None:
        planning = self._replanning.busy and self._policy != "off"
        if self._failing and not self.outcome:
            since, outcome = self._failing
            if self.fleet.settled(now, self._mode) or now - since > LONGEST_SETTLING:
                self.outcome = outcome
        if self._mode is not Mode.GO or planning or self._held:
            self._monitor.rest(now)
        if (
            self._mode is Mode.GO
            and not planning
            and (ending := self._monitor.watch(now, briefing))
        ):
            if ending.failure:
                self._failing = now, ending
            else:
                self.outcome = ending

    def _pick_up(self, now: float, status: Status) -> None:
        """Carry on with the orders that a robot had before this base station started."""
        self._approved |= status.mode is not Mode.WAIT
        self._paused |= status.mode in (Mode.PAUSE, Mode.SHELTER)
        if status.stop is Stop.HELD:
            self._held.add(status.name)
        if status.mode is Mode.ABORT:
            self.abort(now)

    def _member(self, robot: str) -> str:
        team = with_changes(self._scenario, self._replanning.situation.changes).robots
        if robot not in (names := [member.name for member in team]):
            raise InputError(f"{robot!r} is not in the team, which is: {', '.join(names)}.")
        return robot
