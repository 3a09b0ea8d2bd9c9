"""The base station, with robots and a planner that are played by the test."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stalc.base.supervisor.commander import Commander
from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.core.raster import Raster
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing, Leg
from stalc.protocol.messages import Failure, Mode, Phase, Progress, Status, Stop
from stalc.protocol.situation import Situation
from stalc.protocol.state import State, Trajectory
from tests.scenes import flat_terrain, scene

SCENARIO = scene(
    flat_terrain(120, 60, cell=1.0), (10, 10), (110, 10), 2, safety={"localization": "map"}
)
STARTS = {"alpha": Pose(10, 10), "bravo": Pose(10, 14)}
OBSERVER = Change.model_validate({"add_observer": {"position": [60, 50], "sigma": 0}})
GUARDED = Change.model_validate(
    {"add_observer": {"position": [60, 50], "sigma": 0, "keep_away": 5}}
)
GOALS = Change.model_validate({"set_goals": [{"position": [110, 50]}]})


def closure(y):
    corners = [[50, y - 2], [55, y - 2], [55, y + 2]]
    return Change.model_validate({"close_area": {"name": "ford", "polygon": corners}})


def briefing(situation, through=10.0, seen=np.s_[:0], on_link_loss="hold"):
    """Both robots cross by way of y = `through`; the cells `seen` are in plain view."""
    grid = SCENARIO.terrain.grid
    visibility = np.zeros(grid.shape)
    visibility[seen] = 1
    starts = {name: pose for name, pose in STARTS.items() if name not in situation.lost} or STARTS
    legs = {
        name: (Leg(1, "1", "2", np.array([pose[:2], (60, through), (110, pose.y)], float)),)
        for name, pose in starts.items()
    }
    maps = Raster(grid, SCENARIO.terrain.obstacles), Raster(grid, visibility)
    mission, goals = SCENARIO.mission, SCENARIO.goals
    coordination = mission.coordination.model_copy(update={"on_link_loss": on_link_loss})
    return Briefing(
        situation.revision,
        situation.cause,
        SCENARIO.mission_id,
        replace(mission.robot, coordination=coordination),
        starts,
        legs,
        goals,
        *maps,
        situation=situation,
    )


class Base:
    def __init__(self, *, real=False, scenario=SCENARIO):
        self.commander = Commander(scenario, real=real, day=int(real))
        self.now, self.requests = 0.0, []
        self.robots = {name: {"pose": pose} for name, pose in STARTS.items()}
        self.orders = self.commander.step(0.0)

    def run(self, seconds, planner=None):
        """Returns the last orders."""
        for _ in range(round(seconds * 5)):
            self.now += 0.2
            for name, robot in self.robots.items():
                self.commander.hear(self.now, self.status(name, **robot))
            if situation := self.commander.request(self.now):
                self.requests.append(situation)
                if planner and (answer := planner(situation)):
                    self.commander.offer(self.now, answer)
                elif planner:
                    self.commander.refuse(self.now, situation.revision, "there is no way.")
            self.orders = self.commander.step(self.now)
        return self.orders

    def status(self, name, pose, speed=0.0, stop=Stop.NONE, mode=None, **progress):
        return Status(
            name,
            self.now,
            State(self.now, pose, speed),
            Trajectory(self.now, 1.0, np.array([pose])),
            Progress(**{"revision": self.orders.revision, "step": 1, **progress}),
            stop,
            SCENARIO.mission_id,
            mode or self.orders.mode,
            STARTS[name],
        )


def started(*, real=False):
    base = Base(real=real)
    base.run(3, briefing)
    if real:
        base.commander.approve(base.now)
    assert base.run(1).mode is Mode.GO
    base.requests.clear()
    return base


def no_plan(situation):
    return None


def test_real_robots_wait_for_approval():
    base = Base(real=True)
    with pytest.raises(InputError, match="no plan waits"):
        base.commander.approve(0.0)
    assert base.run(10, briefing).mode is Mode.WAIT
    assert base.commander.notice == "plan 0 (first plan) waits for approval"
    assert base.commander.time_to_go == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize(("x", "failure"), [(110, Failure.NONE), (80, Failure.ROBOT_LOST)])
def test_the_mission_is_complete_only_with_the_robots_at_the_goal(x, failure):
    base = started()
    base.robots["alpha"] = {"pose": Pose(110, 10), "phase": Phase.DONE}
    base.run(1)
    assert base.commander.outcome is None
    base.robots["bravo"] = {"pose": Pose(x, 14), "phase": Phase.DONE}
    base.run(4)
    assert base.commander.outcome.failure is failure


def test_the_operator_is_told_of_a_robot_that_was_never_heard():
    base = Base()
    del base.robots["bravo"]
    base.run(3, briefing)
    assert base.commander.notice == "nothing has been heard from bravo yet"


def test_one_emergency_stop_pauses_the_team_until_it_is_released_and_resumed():
    base = started()
    base.robots["bravo"]["stop"] = Stop.EMERGENCY_STOP
    assert base.run(1).mode is Mode.PAUSE
    with pytest.raises(InputError, match="e-stop of bravo"):
        base.commander.resume(base.now)
    base.robots["bravo"]["stop"] = Stop.AWAITING_OPERATOR
    assert base.run(1).mode is Mode.PAUSE
    base.commander.resume(base.now)
    assert base.run(1).mode is Mode.GO


def test_one_robot_is_held_and_released():
    base = started()
    base.commander.hold(base.now, "bravo")
    assert base.run(1).held == ("bravo",)
    base.commander.release(base.now, "bravo")
    orders = base.run(1)
    assert (orders.held, orders.resumed_at) == ((), -1)
    assert [record.released_at > 0 for record in orders.roster] == [False, True]
    with pytest.raises(InputError, match="alpha, bravo"):
        base.commander.hold(base.now, "zulu")


def test_a_burst_of_changes_makes_one_replan():
    base = started()
    for change in (OBSERVER, closure(10), GOALS):
        base.commander.change(base.now, change)
        base.run(0.2, briefing)
    assert base.run(5, briefing).revision == 1
    assert [request.cause for request in base.requests] == [
        "a new observer; ford closed; new goals"
    ]


def test_a_bad_change_is_refused_and_forgotten():
    base = started()
    with pytest.raises(InputError, match="zulu"):
        base.commander.change(base.now, Change(fail_robot="zulu"))
    assert (base.run(5).mode, base.requests) == (Mode.GO, [])


@pytest.mark.parametrize(
    ("change", "answer", "revision"),
    [
        (OBSERVER, {"through": 12}, 0),
        (OBSERVER, {"through": 30, "seen": np.s_[42:, 40:80]}, 1),
        (OBSERVER, {"seen": np.s_[:, 105:]}, 1),
        (closure(50), {}, 1),
        (GUARDED, {}, 1),
        (closure(10), {"through": 40}, 1),
    ],
    ids=["as good", "clearly beaten", "exposed", "closed elsewhere", "keep away", "closed ahead"],
)
def test_a_plan_is_replaced_only_when_void_or_clearly_beaten(change, answer, revision):
    base = started()
    base.commander.change(base.now, change)
    orders = base.run(3, lambda situation: briefing(situation, **answer))
    assert (orders.revision, orders.mode, len(base.requests)) == (revision, Mode.GO, 1)


@given(st.lists(st.integers(0, 2), max_size=6))
def test_no_late_or_repeated_plan_comes_back(offers):
    base = started()
    for change in (GOALS, closure(10)):
        base.commander.change(base.now, change)
        base.run(1, briefing)
    old = [briefing(situation) for situation in (Situation(), *base.requests)]
    for revision in offers:
        base.commander.offer(base.now, old[revision])
        base.commander.refuse(base.now, revision, "late")
    assert (base.run(1).revision, base.orders.mode) == (2, Mode.GO)


def test_a_slow_planner_pauses_the_team_and_a_stale_answer_is_asked_again():
    base = started()
    base.commander.change(base.now, GOALS)
    assert base.run(1).mode is Mode.GO
    assert base.run(3).mode is Mode.PAUSE
    base.robots["alpha"]["pose"] = Pose(30, 10)
    base.run(1)
    base.commander.offer(base.now, briefing(base.requests[0]))
    assert base.run(5, briefing).revision == 2
    assert base.requests[1].poses["alpha"] == Pose(30, 10)


def test_on_real_robots_a_new_plan_waits_in_cover_for_approval():
    base = started(real=True)
    base.commander.change(base.now, GOALS)
    orders = base.run(30, briefing)
    assert (orders.revision, orders.mode) == (0, Mode.SHELTER)
    proposed = base.commander.proposal.revision
    base.commander.approve(base.now)
    assert (base.run(1).revision, base.orders.mode) == (proposed, Mode.GO)


def test_without_a_plan_the_team_shelters_says_why_and_can_be_given_another_chance():
    base = started()
    base.commander.change(base.now, closure(10))
    assert base.run(5, no_plan).mode is Mode.SHELTER
    assert base.commander.outcome.failure is Failure.NO_PLAN
    assert base.commander.notice == "ford closed: there is no way."
    base.commander.change(base.now, Change(reopen_area="ford"))
    assert base.run(3, briefing).mode is Mode.GO
    assert base.commander.outcome is None


def test_a_robot_that_is_stuck_again_and_again_is_left_behind():
    base = started()
    base.robots["bravo"] |= {"failure": Failure.BLOCKED, "blockage": ((12.0, 14.0),)}
    assert base.run(10, briefing).lost == ("bravo",)
    assert base.requests[0].cause == "bravo is blocked at [10, 14]"
    assert [request.blockages for request in base.requests] == [((12.0, 14.0),)] * 3


def test_a_robot_that_fails_at_speed_is_an_obstacle_where_it_comes_to_rest():
    base = started()
    base.robots["bravo"]["speed"] = 2.0
    base.commander.change(base.now, Change(fail_robot="bravo"))
    base.run(1)
    assert base.requests[0].poses["bravo"] == pytest.approx((10.8, 14, 0))


def test_a_silent_robot_is_planned_without_and_taken_back_when_heard():
    base = started()
    bravo = base.robots.pop("bravo")
    assert base.run(55, briefing).lost == ()
    assert base.run(10, briefing).lost == ("bravo",)
    base.robots["bravo"] = bravo
    assert (base.run(2, briefing).lost, base.orders.revision) == ((), 2)


def test_a_silent_robot_that_is_needed_is_waited_for_but_not_for_ever():
    base = started()
    del base.robots["bravo"]
    assert (base.run(400, no_plan).mode, len(base.requests)) == (Mode.GO, 1)
    base.run(400, no_plan)
    assert base.commander.outcome.reason == "nothing is heard from bravo."


def test_a_standstill_fails_with_its_reason():
    base = started()
    base.robots["bravo"]["stop"] = Stop.TILT
    base.run(610)
    assert base.commander.outcome.failure is Failure.TIMED_OUT
    assert "bravo: tilt" in base.commander.outcome.reason


@pytest.mark.parametrize("mode", [Mode.GO, Mode.PAUSE])
def test_a_restarted_base_picks_the_mission_up_from_the_robots(mode):
    kept = Situation(4, "a new observer", (OBSERVER,))
    base = Base(real=True)
    for robot in base.robots.values():
        robot |= {"mode": mode, "revision": 4}
    base.run(1, briefing)
    base.commander.offer(base.now, briefing(kept))
    assert (base.run(3).revision, base.orders.mode) == (4, mode)
    base.commander.change(base.now, GOALS)
    base.run(1)
    assert (base.requests[-1].revision, base.requests[-1].changes) == (5, (OBSERVER, GOALS))


def test_a_base_that_was_long_away_blames_no_robot_for_the_silence():
    before, base = started(real=True), Base(real=True)
    base.now, base.orders, bravo = before.now + 300, before.orders, base.robots.pop("bravo")
    base.commander.recall(base.now, SCENARIO, before.commander.memory(), before.commander.briefing)
    base.run(4, briefing)
    base.robots["bravo"] = bravo
    assert (base.run(20, briefing).mode, base.requests) == (Mode.GO, [])


def test_a_plan_for_another_mission_is_ignored():
    base = Base()
    assert base.run(3, lambda situation: replace(briefing(situation), mission_id=7)).revision == -1
