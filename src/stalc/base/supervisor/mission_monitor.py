"""Trouble that the base station notices by itself: stuck robots, silent ones, a standstill."""

import math
from collections.abc import Iterable
from dataclasses import replace

from stalc.base.supervisor.absences import UNHEARD_SLOWNESS, Absence, absences
from stalc.base.supervisor.fleet_state import FleetState
from stalc.base.supervisor.plan_requests import Replan
from stalc.base.supervisor.remaining_plan import RemainingPlan
from stalc.core.geometry import Point
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Outcome, Phase, Status, Stop
from stalc.protocol.situation import Situation
from stalc.scenario.changes import describe
from stalc.scenario.places import written
from stalc.terrain.model import Terrain

STRIKES = 3
"""Times that a robot may be stuck in one place before the team goes on without it."""
SAME_PLACE = 5.0
"""Metres within which a robot is stuck in the same place again, though it has backed and tried."""
MOST_RESCUES = 20
"""New plans for stuck robots after which the mission fails, so that it cannot go on for ever."""
LEAST_PROGRESS = 1.0
"""Metres that the team must gain for it to count as progress, and not as noise in a position."""
HELPLESS_FOR = 15.0
"""Seconds that a simulated robot may be stuck, uncontrollable or lost. No one will come to it."""
_HELPLESS = Stop.STUCK, Stop.POOR_RESPONSE, Stop.OUT_OF_BOUNDS
NOTABLE_DOUBT = 1.0
"""Metres of doubt about a stuck robot's position from which that may be why it is stuck."""


class MissionMonitor:
    """Watches a driving team, and says when it has arrived, needs a new plan or has failed."""

    def __init__(
        self, fleet: FleetState, terrain: Terrain, *, may_replan: bool, real: bool
    ) -> None:
        self._fleet, self._terrain, self._may_replan = fleet, terrain, may_replan
        self._helpless_for = math.inf if real else HELPLESS_FOR
        self._stuck: list[tuple[str, Point]] = []
        """Who was stuck and where, for each rescue so far."""
        self._awaited: set[str] = set()
        self._compared = -1, 0
        """The revision, and the number of robots that reported on it, behind `_least_remaining`."""
        self._least_remaining = math.inf
        self._gained_at = 0.0

    def excuse_standstill(self, now: float) -> None:
        """The team is not meant to be moving, so this moment counts as progress."""
        self._gained_at = now

    def wait_for(self, silent: Iterable[str]) -> None:
        """Do not presume these robots lost again until they have been heard."""
        self._awaited.update(silent)

    def check(
        self, now: float, briefing: Briefing, situation: Situation
    ) -> Outcome | Replan | None:
        """How the mission has ended, or why it needs a new plan; None if it just goes on."""
        team = situation.without_lost(briefing.legs)
        statuses = [
            self._fleet.entries[name].status
            for name in team
            if self._fleet.progress(name, briefing.revision)
        ]
        done = [status for status in statuses if status.progress.phase is Phase.DONE]
        if len(done) == len(team):
            return _arrival(briefing, done, {})
        if stuck := [status for status in statuses if status.progress.failure]:
            return self._rescue(stuck, situation)
        absent = absences(now, briefing, self._fleet, team)
        if presumed := _presumed_arrival(briefing, team, done, absent):
            return presumed
        replan = None
        if self._may_replan and briefing.settings.coordination.on_link_loss != "continue":
            replan = self._check_silence(now, briefing, team, situation, absent)
        return self._check_progress(now, briefing, team, statuses, absent) or replan

    def _rescue(self, stuck: list[Status], situation: Situation) -> Outcome | Replan:
        """Plan round what the stuck robots saw, and without any that is stuck too often."""
        causes = []
        for status in stuck:
            name, progress, place = status.name, status.progress, status.state.pose.position
            trouble = "is blocked" if progress.failure is Failure.BLOCKED else "makes no progress"
            cause = f"{name} {trouble} at {written(self._terrain, place)}"
            if (margin := status.uncertainty.margin) > NOTABLE_DOUBT:
                cause += f", with its position in doubt by {margin:.1f} m"
            if not self._may_replan or len(self._stuck) >= MOST_RESCUES:
                return Outcome(progress.failure, f"{cause}.")
            self._stuck.append((name, place))
            causes.append(cause)
            blockages = tuple(dict.fromkeys(situation.blockages + progress.blockage))
            situation = replace(situation, blockages=blockages)
            strikes = sum(
                who == name and math.dist(at, place) < SAME_PLACE for who, at in self._stuck
            )
            if strikes >= STRIKES:
                change = Change(fail_robot=name)
                causes.append(describe(change))
                situation = situation.after(change)
        return Replan(tuple(causes), situation, forced=True)

    def _check_silence(
        self,
        now: float,
        briefing: Briefing,
        team: list[str],
        situation: Situation,
        absent: list[Absence],
    ) -> Replan | None:
        """Plan without robots that have long been silent, and with those that are heard again."""
        in_touch = {n for n in (*team, *situation.silent) if self._fleet.in_touch(now, n)}
        self._awaited -= in_touch
        limit = briefing.settings.safety.lost_after
        gone = {each.name for each in absent if each.overdue_in < -limit} - self._awaited
        if back := in_touch.intersection(situation.silent):
            silent = tuple(name for name in situation.silent if name not in back)
            cause = f"{', '.join(sorted(back))} heard again"
        elif gone and in_touch and set(team) == gone | in_touch:  # else a plan would not reach all
            silent = (*situation.silent, *sorted(gone))
            cause = f"{', '.join(sorted(gone))} silent for {limit:.0f} s"
        else:
            return None
        return Replan((cause,), replace(situation, silent=silent))

    def _check_progress(
        self,
        now: float,
        briefing: Briefing,
        team: list[str],
        statuses: list[Status],
        absent: list[Absence],
    ) -> Outcome | None:
        """Fail the mission if the whole team has got no further for too long."""
        compared = briefing.revision, len(statuses)
        remaining = sum(status.progress.remaining for status in statuses)
        gained = remaining < self._least_remaining - LEAST_PROGRESS
        if gained or compared != self._compared or now < self._gained_at:
            self._compared, self._least_remaining, self._gained_at = compared, remaining, now
        waited, limit = now - self._gained_at, briefing.settings.safety.give_up_after
        helpless = [name for name in team if name not in self._fleet.entries]
        helpless += [s.name for s in statuses if s.stop in _HELPLESS]
        if faults := self._fleet.describe_faults(helpless, self._helpless_for):
            return Outcome(Failure.NO_PROGRESS, f"{faults}.")
        if waited < limit:
            return None
        if any(each.is_due_back or each.finished_in > 0 for each in absent):
            return None
        if silent := [each.name for each in absent]:
            to_go = RemainingPlan.of(briefing, self._fleet).seconds()
            if waited < limit + UNHEARD_SLOWNESS * to_go:
                return None  # They may be driving, unheard.
            return Outcome(Failure.ROBOT_LOST, f"nothing is heard from {', '.join(silent)}.")
        stops = (f"{s.name}: {s.stop.name.lower()}" for s in statuses if s.stop and not s.cause)
        words = self._fleet.describe_faults(team), f"no robot has made progress for {limit:.0f} s"
        return Outcome(Failure.TIMED_OUT, "; ".join(filter(None, [*words, *stops])) + ".")


def _arrival(briefing: Briefing, done: list[Status], presumed: dict[str, Point]) -> Outcome:
    """Once all robots have finished: success only if each goal surely has its number."""
    places = presumed | {status.name: status.state.pose.position for status in done}
    margins = {status.name: status.uncertainty.margin for status in done}
    for index, goal in enumerate(briefing.goals):
        if (there := goal.count_there(places, margins)) < goal.robots:
            reason = f"goals[{index}] wants {goal.crew}, and {there} arrived."
            return Outcome(Failure.ROBOT_LOST, reason)
    return Outcome()


def _presumed_arrival(
    briefing: Briefing, team: list[str], done: list[Status], absent: list[Absence]
) -> Outcome | None:
    """Success, if all that have not finished are out of reach for good, and have had time to."""
    unheard = {each.name: each.end for each in absent if each.end and each.finished_in <= 0}
    unfinished = set(team) - {status.name for status in done}
    if not unfinished <= unheard.keys() or _arrival(briefing, done, unheard).failure:
        return None
    names = ", ".join(sorted(unfinished))
    return Outcome(reason=f"the goals are taken to be reached, unconfirmed by {names}.")
