"""Seeded random days at the base station, held against the manual and against what must hold."""

import random
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import pytest

from stalc.base.supervisor.commander import Commander
from stalc.base.supervisor.state import (
    PERMISSIONS,
    PHASES,
    MissionPhase,
    MissionState,
)
from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.mission.changes import Change
from stalc.protocol.messages import Failure, Mode, Orders, Outcome, Phase, Stop
from stalc.protocol.situation import Situation
from tests.supervisor.test_commander import (
    GOALS,
    OBSERVER,
    SCENARIO,
    STARTS,
    Base,
    briefing,
    closure,
    no_plan,
    started,
)

MANUAL = (Path(__file__).parents[2] / "docs/replanning.md").read_text()
CHANGES = (GOALS, GOALS, OBSERVER, closure(10), Change(reopen_area="ford"))
CONDITIONS = (
    {"stop": Stop.EMERGENCY_STOP},
    {"failure": Failure.BLOCKED},
    {"speed": 1.0},
    {"pose": Pose(30, 10)},
    {"pose": Pose(50, 10)},
    {},
    {},
    {},
)


@dataclass
class Moment:
    state: MissionState
    orders: Orders
    outcome: Outcome | None
    emergency: bool
    did: str


def operate(base, rng):
    """The operator, the planner or a robot does one thing."""
    commander, now, name = base.commander, base.now, rng.choice(list(STARTS))
    asked = base.requests[-1] if base.requests else Situation()
    kept = Situation(asked.revision + 1, "kept by the robots")
    at_goal = {name: {"pose": Pose(110, 12), "phase": Phase.DONE} for name in STARTS}
    condition = {"pose": STARTS[name], **rng.choice(CONDITIONS)}
    deeds = {
        "answer": (30, lambda: commander.offer(now, briefing(asked))),
        "refuse": (8, lambda: commander.refuse(now, asked.revision, "there is no way.")),
        "inherit": (1, lambda: commander.offer(now, briefing(kept))),
        "change": (12, lambda: commander.change(now, rng.choice(CHANGES))),
        "approve": (10, lambda: commander.approve(now)),
        "pause": (2, lambda: commander.pause(now)),
        "resume": (6, lambda: commander.resume(now)),
        "abort": (3, lambda: commander.abort(now)),
        "robot": (14, lambda: base.robots.update({name: condition})),
        "fall silent": (1, lambda: base.robots.pop(name, None)),
        "arrive": (1, lambda: base.robots.update(at_goal)),
    }
    (did,) = rng.choices(list(deeds), [weight for weight, _ in deeds.values()])
    with suppress(InputError):
        deeds[did][1]()
    return did


def day(seed):
    rng = random.Random(seed)
    base, moments = Base(real=seed % 2 == 1), []
    base.run(2.2)
    while len(moments) < 60 and sum(moment.state.ended for moment in moments) < 5:
        did, commander = operate(base, rng), base.commander
        base.now += rng.choice((0, 0, 0.4, 0.4, 2.2, 2.2, 70))
        orders = base.run(0.2)
        emergency = any(
            robot.get("stop") is Stop.EMERGENCY_STOP and name not in orders.lost
            for name, robot in base.robots.items()
        )
        moments.append(Moment(commander.state, orders, commander.outcome, emergency, did))
    return moments


@pytest.fixture(scope="module")
def played():
    """The days, and the transitions that the commander made in them."""
    made, after = set(), MissionState.after

    def noting(old, trigger, *args, **keywords):
        new = after(old, trigger, *args, **keywords)
        for a, b in ((old.phase, new.phase), (old.permission, new.permission)):
            if a is not b:
                made.add((a.name, b.name, trigger.name))
        return new

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(MissionState, "after", noting)
        return [day(seed) for seed in range(600)], made


def test_the_manual_draws_the_transitions_that_are_listed_and_that_happen(played):
    drawn = set(re.findall(r"(\w+) --> (\w+): (\w+)", MANUAL))
    drawn |= {
        (phase.name, "ABORTED", "ABORT")
        for phase in MissionPhase
        if phase.name not in ("COMPLETED", "ABORTED")
    }
    listed = {
        (old.name, new.name, trigger.name)
        for table in (PHASES, PERMISSIONS)
        for old, row in table.items()
        for trigger, new in row.items()
    }
    assert listed == drawn
    assert played[1] == drawn


def test_the_orders_are_those_of_the_manuals_table(played):
    table = MANUAL.partition("| Phase or permission | Order |")[2].partition("\n\n")[0]
    rows = [re.findall(r"`(\w+)`", line) for line in table.splitlines()]
    for moment in (moment for moments in played[0] for moment in moments):
        names = {moment.state.phase.name, moment.state.permission.name}
        order = next(row[-1] for row in rows if names.intersection(row[:-1]))
        assert moment.orders.mode.name == (order if moment.orders.revision >= 0 else "WAIT")


def test_no_team_moves_unapproved_with_an_emergency_stop_on_or_after_a_pause(played):
    for seed, moments in enumerate(played[0]):
        approved, paused = seed % 2 == 0, False
        for moment in moments:
            approved |= moment.did == "approve"
            paused = moment.emergency or {"pause": True, "resume": False}.get(moment.did, paused)
            if paused or not approved:
                assert moment.orders.mode not in (Mode.GO, Mode.SHELTER), seed


def test_no_plan_comes_back_no_end_is_undone_and_no_failed_team_drives(played):
    for seed, moments in enumerate(played[0]):
        for before, after in pairwise(moments):
            assert after.orders.revision >= before.orders.revision, seed
            assert not (after.outcome and after.orders.mode is Mode.GO), seed
            if before.state.ended:
                assert after.outcome == before.outcome, seed
                assert after.orders.revision == before.orders.revision, seed


def test_real_robots_get_no_new_plan_that_the_operator_has_not_approved(played):
    changed = {
        after.did
        for moments in played[0][1::2]
        for before, after in pairwise(moments)
        if after.orders.revision > before.orders.revision >= 0
    }
    assert changed == {"approve", "inherit"}


def test_an_abort_is_not_undone_by_a_refusal_of_the_first_plan():
    base = Base()
    base.run(1)
    base.commander.abort(base.now)
    base.commander.refuse(base.now, 0, "there is no way.")
    assert base.commander.outcome.failure is Failure.ABORTED


def test_no_plan_waits_for_approval_after_an_abort():
    base = started(real=True)
    base.commander.change(base.now, GOALS)
    base.run(10, briefing)
    base.commander.abort(base.now)
    with pytest.raises(InputError, match="no plan waits"):
        base.commander.approve(base.now)


def test_the_robots_plan_takes_up_a_mission_that_has_no_first_plan():
    base = Base()
    base.run(1, no_plan)
    base.commander.offer(base.now, briefing(Situation(4)))
    assert (base.run(1).mode, base.commander.outcome) == (Mode.GO, None)


def test_a_base_that_may_not_replan_does_not_say_that_it_is_planning():
    base = Base()
    base.commander = Commander(SCENARIO, real=False, may_replan=False)
    base.run(1, briefing)
    base.commander.change(base.now, OBSERVER)
    assert (base.run(1).mode, base.commander.notice) == (Mode.GO, "")
