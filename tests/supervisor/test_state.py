"""Seeded random days at the base station, held against the manual and against what must hold."""

import random
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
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
from stalc.scenario.changes import absent_after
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
IN_ORDER = [{"position": [110, 10], "order": order} for order in (1, 2)]
CHANGES = (
    *(GOALS, Change.model_validate({"set_goals": IN_ORDER}), Change(go_home=True), OBSERVER),
    *(closure(10), Change(reopen_area="ford"), Change(take_out="bravo"), Change(give_back="bravo")),
)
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
    sortie: int


def operate(base, rng, plan):
    """The operator, the planner or a robot does one thing."""
    commander, now, name = base.commander, base.now, rng.choice(list(STARTS))
    asked = base.requests[-1] if base.requests else Situation()
    kept = replace(commander.situation, revision=asked.revision + 1, cause="kept by the robots")
    end = rng.choice((Pose(110, 12), Pose(110, 12), Pose(80, 12)))
    at_goal = {name: {"pose": end, "phase": Phase.DONE} for name in STARTS}
    condition = {"pose": STARTS[name], **rng.choice(CONDITIONS)}
    blocked = {"pose": STARTS[name], "failure": Failure.BLOCKED}
    deeds = {
        "answer": (30, lambda: commander.offer(now, plan(asked))),
        "refuse": (8, lambda: commander.refuse(now, asked.revision, "there is no way.")),
        "inherit": (1, lambda: commander.offer(now, plan(kept))),
        "change": (12, lambda: commander.change(now, rng.choice(CHANGES))),
        "approve": (10, lambda: commander.approve(now)),
        "reject": (3, lambda: commander.reject(now)),
        "pause": (2, lambda: commander.pause(now)),
        "resume": (6, lambda: commander.resume(now)),
        "abort": (3, lambda: commander.abort(now)),
        "robot": (14, lambda: base.robots.update({name: condition})),
        "fall silent": (
            3,
            base.robots.clear if rng.random() < 0.7 else lambda: base.robots.pop(name, 0),
        ),
        "be back": (2, lambda: base.robots or base.robots.update({name: blocked})),
        "arrive": (4, lambda: base.robots.update(at_goal)),
    }
    (did,) = rng.choices(list(deeds), [weight for weight, _ in deeds.values()])
    if commander.state.phase is MissionPhase.PRESUMED and rng.random() < 0.4:
        did = rng.choice(["arrive", "arrive", "be back", "abort"])
    with suppress(InputError):
        deeds[did][1]()
    return did


def day(seed):
    rng = random.Random(seed)
    base, moments = Base(real=seed % 2 == 1), []
    plan = partial(briefing, on_link_loss="continue" if seed % 4 > 1 else "hold")
    base.run(2.2)
    if seed % 16 == 2:  # The team drives out of reach at once.
        base.commander.offer(base.now, plan(base.requests[0]))
        base.run(1)
        base.robots.clear()
    while len(moments) < 60:
        did, commander = operate(base, rng, plan), base.commander
        base.now += rng.choice((0, 0, 0.4, 0.4, 2.2, 2.2, 70) if base.robots else (0.4, 200))
        orders, out = base.run(0.2), absent_after(commander.situation.changes)
        emergency = any(
            robot.get("stop") is Stop.EMERGENCY_STOP and name not in (*orders.lost, *out)
            for name, robot in base.robots.items()
        )
        facts = commander.outcome, emergency, did, commander.situation.sortie
        moments.append(Moment(commander.state, orders, *facts))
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
            assert not (after.outcome and after.outcome.failure and after.orders.mode is Mode.GO), (
                seed
            )
            if before.state.ended and before.orders.revision >= 0:
                if after.sortie == before.sortie:
                    assert (after.outcome, after.orders.mode) == (
                        before.outcome,
                        before.orders.mode,
                    ), seed
                else:
                    assert (after.did, after.sortie) == ("change", before.sortie + 1), seed


def test_real_robots_drive_no_plan_that_the_operator_has_not_approved(played):
    for seed, moments in list(enumerate(played[0]))[1::2]:
        approved = set()
        for moment in moments:
            if moment.did in ("approve", "inherit") and moment.state.approved:
                approved.add(moment.orders.revision)
            if moment.orders.mode in (Mode.GO, Mode.SHELTER):
                assert moment.orders.revision in approved, seed


def test_a_rejection_sets_no_team_going(played):
    steps = (pair for moments in played[0] for pair in pairwise(moments))
    after = [new for old, new in steps if new.did == "reject" and old.state.proposal]
    assert {moment.state.phase.name for moment in after} >= {"DRIVING", "FAILED"}
    assert Mode.GO not in {moment.orders.mode for moment in after}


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
