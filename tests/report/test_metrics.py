import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stalc.protocol.messages import Failure, Phase, Stop
from stalc.report.events import events
from stalc.report.metrics import measure
from stalc.scenario.model import Goal
from stalc.simulation.drive import Activity, Contact
from tests.report.drives import TIMES, along_road, crossing, drive_of, site, standing, waiting
from tests.scenes import observer_at

ALONE = {"alpha": (along_road(), crossing(coalition=("alpha",)))}


def watched_from(post, planned=1.0):
    leg = crossing(coalition=("alpha",), watchers=("bravo",), planned_overwatch=planned)
    return {"alpha": (along_road(), leg), "bravo": (standing(*post), waiting(*post))}


def test_a_lone_robot_is_protected_only_by_the_shadow():
    scenario = site()
    metrics = measure(scenario, drive_of(scenario, ALONE))
    robot = metrics.robots["alpha"]
    assert (robot.distance, robot.time, robot.goal) == (pytest.approx(80), pytest.approx(40), 0)
    assert robot.exposure == pytest.approx(40, abs=1)
    assert robot.planned_exposure == pytest.approx(40, abs=1)
    assert robot.unprotected_exposure == pytest.approx(robot.exposure)
    assert robot.time_seen == pytest.approx(20, abs=0.5)
    assert metrics.protection == pytest.approx(0.5, abs=0.015)
    assert metrics.overwatch_achieved is None


def test_exposure_falls_with_range():
    scenario = site(reach=100.0)
    x = np.concatenate([np.arange(10, 30, 0.01), np.arange(70, 90, 0.01)])
    expected = 0.01 * np.sum(1 - np.hypot(x - 50, 39.9) / 100)
    assert measure(scenario, drive_of(scenario, ALONE)).exposure == pytest.approx(
        expected, rel=0.03
    )


@pytest.mark.parametrize(("behind", "in_formation"), [(4.0, 1.0), (13.0, 0.0)])
def test_a_formation_counts_only_while_it_keeps_together(behind, in_formation):
    scenario, leg = site(2), crossing(coalition=("alpha", "bravo"))
    parts = {"alpha": (along_road(), leg), "bravo": (along_road(behind), leg)}
    robot = measure(scenario, drive_of(scenario, parts)).robots["alpha"]
    assert robot.in_formation == pytest.approx(in_formation)
    assert robot.unprotected_exposure == pytest.approx(robot.exposure * (1 - in_formation))


def test_a_watcher_with_a_clear_view_gives_all_that_was_planned():
    scenario = site(2)
    metrics = measure(scenario, drive_of(scenario, watched_from((50, 35))))
    assert metrics.overwatch_achieved == pytest.approx(1)
    assert metrics.protection == pytest.approx(1.5, abs=0.015), "the watcher has not moved"
    assert list(metrics.arrivals) == ["alpha"]


def test_overwatch_is_what_the_watcher_really_saw():
    scenario = site(2, boxes=[(52, 25, 53, 38, 5)])  # hides all the road east of x = 53
    metrics = measure(scenario, drive_of(scenario, watched_from((50, 35), planned=0.8)))
    (edge,) = metrics.crossings
    assert (edge.edge, edge.robots, edge.watchers) == (("west", "east"), ("alpha",), ("bravo",))
    assert edge.planned_overwatch == pytest.approx(0.8)
    assert edge.achieved_overwatch == pytest.approx(0.5, abs=0.01)
    assert metrics.overwatch_achieved == pytest.approx(0.5 / 0.8, abs=0.02)


def test_a_watcher_sees_no_farther_than_its_range():
    scenario = site(2, graph={"max_overwatch_distance": 25})
    robot = measure(scenario, drive_of(scenario, watched_from((50, 35)))).robots["alpha"]
    assert robot.watched == pytest.approx(2 * 20 / 80, abs=0.01)  # a 15-20-25 triangle each way


def test_a_watcher_that_drives_off_or_breaks_down_no_longer_counts():
    scenario, parts = site(2), watched_from((50, 35))
    broken = drive_of(scenario, parts, losses={"bravo": 20.0})
    assert measure(scenario, broken).robots["alpha"].watched == pytest.approx(0.5, abs=0.01)
    parts["bravo"][0][TIMES > 10, 4] = 1.0
    leaving = drive_of(scenario, parts)
    assert measure(scenario, leaving).robots["alpha"].watched == pytest.approx(0.25, abs=0.01)


def test_an_observer_counts_from_when_it_appears():
    scenario = site()
    both = (*scenario.observers, observer_at(50, 1, reach=1e9))
    drive = drive_of(scenario, ALONE, observers=((0.0, scenario.observers), (20.0, both)))
    metrics = measure(scenario, drive)
    assert metrics.exposure == pytest.approx(20 + 40, abs=1)
    assert metrics.planned_exposure == pytest.approx(40, abs=1)


def test_stops_revisions_and_contacts_come_with_their_causes():
    scenario = site()
    first = drive_of(scenario, ALONE).briefings[0][1]
    second = replace(first, revision=2, cause="the goal moved", goals=(Goal((10, 50), 1),))
    doings = [
        (0.0, Phase.DRIVING, Stop.NONE),
        (5.0, Phase.DRIVING, Stop.EMERGENCY_STOP),
        (6.0, Phase.WAITING, Stop.EMERGENCY_STOP),
        (8.0, Phase.DRIVING, Stop.NONE),
        (38.0, Phase.DRIVING, Stop.LINK_LOST),
    ]
    drive = drive_of(
        scenario,
        ALONE,
        activities=tuple(Activity(time, "alpha", 0, 1, *doing) for time, *doing in doings),
        briefings=((0.0, first), (12.0, second)),
        contacts=(Contact(30.0, "alpha", "", (70.0, 20.0)),),
        failure=Failure.CONTACT,
    )
    metrics = measure(scenario, drive)
    assert (metrics.completed, metrics.failure) == (False, "contact")
    assert (metrics.collisions, metrics.replans, metrics.arrivals) == (1, 1, {})
    assert metrics.stops[0].position == pytest.approx((20, 20), abs=0.25)
    assert [(event.time, event.about) for event in events(metrics)] == [
        (5, "alpha stopped for 3 s: emergency stop"),
        (12, "revision 2: the goal moved"),
        (30, "alpha touched an obstacle"),
        (30, "the mission failed: contact"),
        (38, "alpha stopped for 2 s: link lost"),
    ]


def test_a_drive_that_never_began_can_be_measured():
    scenario = site()
    drive = drive_of(scenario, {}, briefings=(), duration=0.0, failure=Failure.ABORTED)
    assert measure(scenario, drive).protection == 0
    parked = replace(drive, tracks={"alpha": standing(10, 20)[:1]})
    assert measure(scenario, parked).robots["alpha"].distance == 0


SITE = site(3)


@given(st.integers(0, 2**32))
def test_figures_stay_within_their_bounds_for_any_tracks(seed):
    random = np.random.default_rng(seed)
    leg = crossing(coalition=("alpha", "bravo"), watchers=("charlie",), planned_overwatch=0.5)
    parts = {name: (along_road(), leg) for name in ("alpha", "bravo", "charlie")}
    for track, _ in parts.values():  # some wander off the map
        track[:, 1:3] += np.cumsum(random.normal(0, 1, (len(track), 2)), axis=0)
        track[:, 4] = random.integers(0, 2, len(track))
    metrics = measure(SITE, drive_of(SITE, parts))
    for robot in metrics.robots.values():
        assert 0 <= robot.unprotected_exposure <= robot.exposure + 1e-9
        assert robot.exposure <= robot.distance * (1 - robot.in_cover) + 1e-9
    assert 0 <= metrics.protection <= 3
    assert 0 <= metrics.overwatch_achieved <= 1
    assert json.loads(metrics.model_dump_json())["protection"] == metrics.protection
