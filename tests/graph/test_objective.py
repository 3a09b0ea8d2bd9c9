"""What a mission's plan minimises: the team's risk, and its time."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

import stalc
from stalc.base.pipeline import Planner
from stalc.core.errors import NoPlanError
from stalc.core.geometry import Pose
from stalc.core.polyline import Polyline
from stalc.protocol.situation import Situation
from stalc.report.assessment import assess
from stalc.report.forecast import Foresight
from stalc.report.paces import paces
from stalc.scenario.model import Gaussian, Goal, Samples, SlowZone
from stalc.visibility.sight import chance_seen
from tests.graph.sites import GOAL, crossing, squares
from tests.graph.test_overwatch import wooded
from tests.scenes import flat_terrain, observer_at, scene

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")
PAPER = {"objective": "paper"}


def one_of(robots, **sections):
    return replace(crossing(robots, **sections), goals=(Goal(GOAL, 1),))


def detour(**planner):
    """The straight way is in plain view, and the way behind a wall is twice as long."""
    walls = [(0, 80, 20, 82, 6), (100, 80, 120, 82, 6), (14, 20, 106, 22, 6)]
    terrain, observers = flat_terrain(120, 200, walls, cell=1.0), [observer_at(60, 198)]
    return scene(terrain, (6, 72), (114, 72), 2, observers, planner=planner)


def seconds(planned):
    return Foresight(planned).metrics.duration


def test_only_those_go_that_help_unless_the_paper_is_asked_for():
    ours, papers, lone = (
        Foresight(stalc.plan(scenario)).metrics
        for scenario in (one_of(10), one_of(10, planner=PAPER), one_of(1))
    )
    assert ours.exposure == pytest.approx(lone.exposure, rel=0.1)
    assert ours.overwatch_achieved > 0.9
    assert papers.exposure > 5 * lone.exposure


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_nobody_is_ferried_in_a_first_plan_or_a_later_one(seed):
    first = stalc.plan(wooded(seed))
    poses = {
        name: Pose(*Polyline(first.briefing.route(name)).at(15.0 + 25 * rank), 0.0)
        for rank, name in enumerate(first.briefing.legs)
    }
    for planned in (first, Planner.after(first).plan(Situation(1, poses=poses))):
        for route in planned.plan.routes.values():
            crossed = [frozenset(way) for way in route if way[0] != way[1]]
            exposed = [way for way in crossed if planned.graph.edges[tuple(way)].exposure > 5]
            assert len(exposed) == len(set(exposed))


def test_a_watched_metre_keeps_a_fifth_of_its_risk():
    graph = stalc.build_graph(crossing())
    left = [
        1 - watch.benefit / (edge.weight - 0.25 * Polyline(edge.path).length)
        for watch in graph.overwatch
        if (edge := graph.edges[watch.edge])
    ]
    assert min(left) == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_the_way_back_keeps_its_best_watcher(seed):
    offers = stalc.build_graph(wooded(seed)).overwatch
    best = {edge: max(w.benefit for w in own) for edge, own in groupby(offers, lambda w: w.edge)}
    assert best
    assert all(benefit == best[edge[::-1]] for edge, benefit in best.items())


def test_a_watcher_has_one_crossing_at_a_time_and_gives_what_was_credited():
    scenario = wooded(1)
    goals = (Goal((110, 90), 1), Goal((100, 20), 1), Goal((30, 90), 1))
    planned = stalc.plan(replace(scenario, goals=goals))
    metrics = Foresight(planned).metrics
    duties = Counter((each.step, name) for each in metrics.crossings for name in each.watchers)
    assert set(duties.values()) == {1}
    assert metrics.overwatch_achieved > 0.9


@pytest.mark.parametrize(
    "sections",
    [
        {"planner": {"time_weight": 3}},
        {"planner": {"traversal_weight": 2}},
        {"planner": {"overwatch_weight": 0.5}},
        {"planner": {"second_cost": 2}},
        {"graph": {"teaming_share": 0.3}},
        {"graph": {"vulnerable_exposure": 1, "vulnerable_robots": 3}},
        {"graph": {"overwatch_scale": 0.9}},
        {"graph": {"full_overwatch_robots": 2}},
        {"graph": {"extra_watcher_share": 0.2}},
    ],
    ids=str,
)
def test_every_weight_has_its_effect(sections):
    assert abs(stalc.plan(crossing(**sections)).plan.cost - stalc.plan(crossing()).plan.cost) > 1


def test_dear_seconds_end_the_waiting_for_a_watcher():
    calm, hurried = (stalc.plan(crossing(planner={"second_cost": cost})) for cost in (0, 100))
    assert seconds(hurried) < 0.8 * seconds(calm)


def test_paces_trade_exposure_for_time():
    careful, *_, fastest = rows = list(paces(stalc.plan(detour())))
    assert [row.name for row in rows] == ["careful", "balanced", "quick", "fastest"]
    assert fastest.duration < 0.7 * careful.duration
    assert careful.exposure < 0.5 * fastest.exposure
    assert seconds(stalc.plan(detour(pace="fastest"))) == fastest.duration


def test_a_deadline_is_met_or_refused_with_the_time_that_is_needed():
    usual = stalc.plan(detour())
    assert stalc.plan(detour(deadline=seconds(usual) + 1)).plan.routes == usual.plan.routes
    assert seconds(stalc.plan(detour(deadline=0.8 * seconds(usual)))) <= 0.8 * seconds(usual)
    with pytest.raises(NoPlanError, match="deadline is 20 s") as refusal:
        stalc.plan(detour(deadline=20))
    needed = int(re.search(r"takes (\d+) s", str(refusal.value))[1])
    assert 108 / 2 < needed < 1.3 * 108 / 2
    hurried = stalc.plan(detour(deadline=needed))
    assert needed - 1 < seconds(hurried) <= needed
    later = Planner.after(hurried).plan(Situation(1, poses=hurried.briefing.starts))
    assert seconds(later) < 0.8 * seconds(usual)


def test_the_forecast_duration_is_that_of_a_drive_with_watches_and_a_slow_zone():
    scenario = crossing(2, start=(45, 60), goal=(115, 60), control={"samples": 480, "rate": 10})
    zone = SlowZone(squares(flat_terrain(160, 100, [(70, 0, 85, 100, 1)], 5.0)), 0.6)
    planned = stalc.plan(replace(scenario, slow_zones=(zone,)))
    drive = stalc.simulate(planned)
    assert drive.completed
    assert assess(planned).forecast.duration == pytest.approx(drive.duration, rel=0.1)


def test_the_forecast_covers_the_whole_guess():
    """At its mean the observer is just behind a wall, and nearly anywhere else it is not."""
    guess = replace(observer_at(50, 10), whereabouts=Gaussian((50, 10), ((100, 0), (0, 9))))
    terrain = flat_terrain(100, 70, [(45, 11, 55, 12, 6)], cell=1.0)
    planned = stalc.plan(
        scene(terrain, (30, 65), (70, 65), 1, [guess], planner={"pace": "fastest"})
    )
    route = Polyline(planned.briefing.route("alpha")).resampled(1.0)
    places = np.random.default_rng(1).normal((50, 10), (10, 3), (300, 2))
    places = places[~terrain.obstacles[terrain.grid.index(places)]]
    each = [
        chance_seen(terrain, [replace(guess, whereabouts=Samples((tuple(at),)))], route, 1.0).sum()
        for at in places
    ]
    assert chance_seen(terrain, [guess], route, 1.0).sum() == 0
    assert assess(planned).forecast.options[0].exposure == pytest.approx(np.mean(each), rel=0.2)


def test_the_forecast_says_what_the_teamwork_buys_and_costs():
    plan, lone, together = assess(stalc.plan(crossing(3))).forecast.teamwork
    single = Foresight(stalc.plan(crossing(1))).metrics
    assert (plan.robots, lone.robots, together.robots) == (3, 1, 3)
    assert (lone.exposure, lone.duration) == pytest.approx((single.exposure, single.duration), 0.1)
    assert together.unwatched_exposure == pytest.approx(3 * lone.exposure)
    assert plan.unwatched_exposure < 0.2 * together.unwatched_exposure
    assert plan.duration > together.duration > lone.duration


def test_a_team_parks_beside_a_start_and_a_goal_that_are_too_cramped():
    eastings = [*range(10, 21, 2), *range(140, 151, 2)]
    posts = [(x, y, x + 1, y + 1, 3) for x in eastings for y in range(56, 65, 2)]
    planned = stalc.plan(crossing(4, boxes=posts))
    starts = np.array([pose.position for pose in planned.briefing.starts.values()])
    assert np.isfinite(planned.graph.travel.at(starts)).all()
    assert np.hypot(*(starts - (15.5, 60.5)).T).max() < 20
    assert len(Foresight(planned).metrics.arrivals) == 4


@pytest.mark.parametrize(("name", "alone"), [("spare-robots", 57), ("ferrying", 6 * 103)])
def test_the_real_teams_are_spared(data, name, alone):
    planned = stalc.plan(stalc.load_mission(data / f"cases/planner/{name}.yaml"))
    assert stalc.measure(planned, Foresight(planned).drive).exposure < 1.1 * alone
