"""Trouble that the base station notices by itself: stuck robots, silent ones, a standstill."""

import math
from dataclasses import replace

from stalc.base.supervisor.fleet_state import IN_TOUCH, FleetState
from stalc.base.supervisor.remaining_plan import RemainingPlan
from stalc.base.supervisor.replanning import Replanning
from stalc.core.geometry import Point
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Failure, Outcome, Phase, Status

STRIKES = 3
"""Times that a robot may be stuck in one place before the team goes on without it."""
SAME_PLACE = 5.0
MOST_RESCUES = 20


class MissionMonitor:
    """Asks for a new plan where one may help, and otherwise says why the mission has failed."""

    def __init__(self, fleet: FleetState, replanning: Replanning, *, may_replan: bool) -> None:
        self._fleet, self._replanning, self._may_replan = fleet, replanning, may_replan
        self._stuck: list[tuple[str, Point]] = []
        self._awaited: set[str] = set()
        self._best = (-1, 0), math.inf
        self._gained_at = 0.0

    def rest(self, now: float) -> None:
        """The team is not meant to be moving, so this moment counts as progress."""
        self._gained_at = now

    def wait_for_the_silent(self) -> bool:
        """There is no plan without them. False if no one was presumed lost."""
        situation = self._replanning.situation
        self._awaited.update(situation.silent)
        self._replanning.situation = replace(situation, silent=())
        return bool(situation.silent)

    def watch(self, now: float, briefing: Briefing) -> Outcome | None:
        lost = self._replanning.situation.lost
        team = [name for name in briefing.legs if name not in lost]
        statuses = [
            self._fleet.entries[name].status
            for name in team
            if self._fleet.progress(name, briefing.revision)
        ]
        if len(statuses) == len(team) and all(s.progress.phase is Phase.DONE for s in statuses):
            return _arrival(briefing, statuses)
        if stuck := [status for status in statuses if status.progress.failure]:
            return self._rescue(now, stuck)
        if self._may_replan and briefing.settings.coordination.on_link_loss != "continue":
            self._count_heads(now, briefing, team)
        return self._standstill(now, briefing, team, statuses)

    def _rescue(self, now: float, stuck: list[Status]) -> Outcome | None:
        replanning = self._replanning
        for status in stuck:
            name, progress, place = status.name, status.progress, status.state.pose.position
            trouble = "is blocked" if progress.failure is Failure.BLOCKED else "makes no progress"
            cause = f"{name} {trouble} at ({place[0]:.0f}, {place[1]:.0f})"
            if not self._may_replan or len(self._stuck) >= MOST_RESCUES:
                return Outcome(progress.failure, f"{cause}.")
            self._stuck.append((name, place))
            blockages = tuple(dict.fromkeys(replanning.situation.blockages + progress.blockage))
            replanning.want(
                now, cause, replace(replanning.situation, blockages=blockages), forced=True
            )
            strikes = sum(
                who == name and math.dist(at, place) < SAME_PLACE for who, at in self._stuck
            )
            if strikes >= STRIKES:
                replanning.change(now, Change(fail_robot=name))
        return None

    def _count_heads(self, now: float, briefing: Briefing, team: list[str]) -> None:
        situation = self._replanning.situation
        silence = {name: self._fleet.silence(now, name) for name in (*team, *situation.silent)}
        in_touch = {name for name in silence if silence[name] < IN_TOUCH}
        self._awaited -= in_touch
        limit = briefing.settings.safety.lost_after
        gone = {name for name in team if limit < silence[name] < math.inf} - self._awaited
        if back := in_touch.intersection(situation.silent):
            silent = tuple(name for name in situation.silent if name not in back)
            cause = f"{', '.join(sorted(back))} heard again"
        elif gone and in_touch and set(team) == gone | in_touch:  # else a plan would not reach all
            silent = (*situation.silent, *sorted(gone))
            cause = f"{', '.join(sorted(gone))} silent for {limit:.0f} s"
        else:
            return
        self._replanning.want(now, cause, replace(situation, silent=silent))

    def _standstill(
        self, now: float, briefing: Briefing, team: list[str], statuses: list[Status]
    ) -> Outcome | None:
        key = briefing.revision, len(statuses)
        remaining = sum(status.progress.remaining for status in statuses)
        if key != self._best[0] or remaining < self._best[1] - 1.0 or now < self._gained_at:
            self._best, self._gained_at = (key, remaining), now
        waited, limit = now - self._gained_at, briefing.settings.safety.give_up_after
        if waited < limit:
            return None
        if silent := [name for name in team if self._fleet.silence(now, name) > IN_TOUCH]:
            if waited < limit + 2 * RemainingPlan.of(briefing, self._fleet).seconds():
                return None  # they may be driving, unheard
            return Outcome(Failure.ROBOT_LOST, f"nothing is heard from {', '.join(silent)}.")
        stops = "".join(f"; {s.name}: {s.stop.name.lower()}" for s in statuses if s.stop)
        return Outcome(Failure.TIMED_OUT, f"no robot has made progress for {limit:.0f} s{stops}.")


def _arrival(briefing: Briefing, statuses: list[Status]) -> Outcome:
    for index, goal in enumerate(briefing.goals):
        there = sum(
            math.dist(s.state.pose.position, goal.position) <= goal.radius for s in statuses
        )
        if there < goal.robots:
            reason = f"goals[{index}] wants {goal.robots} robots, and {there} arrived."
            return Outcome(Failure.ROBOT_LOST, reason)
    return Outcome()
