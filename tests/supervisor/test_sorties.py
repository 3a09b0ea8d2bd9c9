"""A day in one process, through the public interface: every kind of goal and of change."""

import json
import math
import random
from contextlib import suppress

import numpy as np
import pytest
import shapely

import stalc

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")
HOME, EAST, NORTH = (12, 12), (55, 12), (55, 48)
POND = [(30, 4), (36, 4), (36, 20), (30, 20)]
CLOSE = {"close_area": {"name": "pond", "polygon": POND}}


def mission(goals, robots=2, wall=None, **keys):
    ground = np.zeros((60, 70))
    surface = ground.copy()
    if wall:
        surface[wall] = 4
    return stalc.load_mission(
        {
            "terrain": {"ground": ground, "surface": surface, "cell": 1},
            "observers": [],
            "team": {"robots": robots, "start": HOME},
            "goals": goals,
            "control": {"samples": 300, "rate": 10},
            **keys,
        }
    )


def live(*arguments, **keys):
    return stalc.LiveDrive(stalc.plan(mission(*arguments, **keys)))


def away(drive, robot, point):
    return math.dist(drive.tracks[robot][-1, 1:3], point)


def clearance(drive, area, since=0.0):
    points = np.vstack([track[track[:, 0] >= since, 1:3] for track in drive.tracks.values()])
    return area.distance(shapely.multipoints(points))


def test_after_arrival_and_an_abort_the_team_goes_on_and_each_sortie_has_a_report(tmp_path):
    planned = stalc.plan(mission([{"position": EAST, "robots": 2}]))
    day = stalc.LiveDrive(planned)
    assert day.finish().sorties == ()
    day.change(CLOSE)
    day.change({"set_goals": [{"position": NORTH, "robots": 2}]})
    day.advance(8)
    day.abort()
    day.advance(2)
    stood = day.poses
    day.advance(3)
    assert day.poses == stood
    day.change({"go_home": True})
    drive = day.finish()
    assert [each.completed for each in (drive, *drive.sorties)] == [True, True, False, True]
    assert max(away(drive, robot, HOME) for robot in drive.tracks) < 10
    assert clearance(drive.sorties[2], shapely.Polygon(POND)) > 0.7

    stalc.save(planned, drive, out=tmp_path)
    whole, *parts = (
        json.loads((tmp_path / name / "metrics.json").read_text())
        for name in ("", "sortie-1", "sortie-2", "sortie-3")
    )
    assert [each["failure"] for each in parts] == [None, "aborted", None]
    assert sum(each["distance"] for each in parts) == pytest.approx(whole["distance"], rel=0.02)
    stalc.save(planned, out=tmp_path)
    assert not list(tmp_path.glob("sortie*"))


def proposed(change):
    """A drive under `replan: ask`, some way along, in which the plan for a change waits."""
    day = live([{"position": EAST, "robots": 2}], replan="ask")
    day.advance(2)
    day.change(change)
    while "waits for approval" not in day.notice:
        assert day.time < 60
        day.advance(0.5)
    return day


def test_after_a_rejected_plan_the_old_one_is_driven_and_the_change_binds():
    ditch = [(32, 9), (35, 9), (35, 15), (32, 15)]
    day = proposed({"close_area": {"name": "ditch", "polygon": ditch}})
    day.reject()
    drive = day.finish()
    assert (drive.completed, len(drive.briefings)) == (True, 1)
    assert clearance(drive, shapely.Polygon(ditch)) > 0.7


def test_after_the_plan_for_new_goals_is_rejected_the_team_stays_until_it_gets_others():
    day = proposed({"set_goals": [{"position": NORTH, "robots": 2}]})
    day.reject()
    stood = day.poses
    day.advance(5)
    assert (day.poses, "rejected plan 2" in day.notice) == (stood, True)
    with pytest.raises(stalc.InputError, match="no plan waits"):
        day.approve()
    day.change({"go_home": True})
    assert [sortie.completed for sortie in day.finish().sorties] == [False, True]


def test_an_event_after_arrival_sends_the_team_out_again():
    events = {"events": [{"at": 40, "go_home": True}]}
    drive = stalc.simulate(stalc.plan(mission([{"position": EAST}], 1, simulation=events)))
    assert (len(drive.sorties), away(drive, "alpha", HOME) < 10) == (2, True)


@pytest.mark.parametrize("apart", [False, True], ids=["one start", "each nearer the other goal"])
def test_named_robots_go_to_their_goals_and_park_within_the_radius(apart):
    own = [{"name": "alpha", "start": (30, 12)}, {"name": "bravo", "start": (30, 48)}]
    for east, north in (("alpha", "bravo"), ("bravo", "alpha"))[apart:]:
        goals = [
            {"position": EAST, "robots": [east], "radius": 1},
            {"position": NORTH, "robots": north, "radius": 2.5},
        ]
        drive = live(goals, own if apart else 2).finish()
        assert (drive.completed, drive.contacts) == (True, ()), drive.reason
        assert away(drive, east, EAST) < 1
        assert away(drive, north, NORTH) < 2.5


@pytest.mark.parametrize(
    ("goals", "error", "message"),
    [
        (
            [{"robots": ["zulu"]}],
            stalc.InputError,
            "'zulu', which is not in the team: alpha, bravo",
        ),
        ([{"robots": ["alpha"]}] * 2, stalc.InputError, "alpha is named 2 times"),
        ([{"robots": []}], stalc.InputError, r"goals\[0\].robots should be a whole number"),
        ([{"robots": 2}, {}], stalc.InputError, "want 3 robots"),
        ([{"radius": 0}], stalc.InputError, r"goals\[0\].radius"),
        ([{"robots": 2, "radius": 1}], stalc.NoPlanError, "no room for 2 robots within its radius"),
    ],
)
def test_goals_that_cannot_be_met_are_refused_with_the_cause(goals, error, message):
    with pytest.raises(error, match=message):
        stalc.plan(mission([{"position": EAST, **goal} for goal in goals]))


@pytest.mark.parametrize("replan", ["ask", "off"])
def test_goals_are_visited_in_order_with_a_wait(replan):
    goals = [{"position": NORTH, "order": 2}, {"position": EAST, "wait": 12, "radius": 3}]
    drive = live(goals, 1, replan=replan).finish()
    track = drive.tracks["alpha"]
    stood = track[(np.hypot(*(track[:, 1:3] - EAST).T) < 3) & (track[:, 4] == 0), 0]
    assert 12 <= stood[-1] - stood[0] < 18
    assert (drive.completed, drive.sorties, away(drive, "alpha", NORTH) < 10) == (True, (), True)


def test_a_later_goal_with_no_way_is_refused_before_anyone_drives():
    goals = [{"position": EAST}, {"position": NORTH, "order": 2, "name": "the mill"}]
    with pytest.raises(stalc.NoPlanError, match=r"on to the mill: .* cannot be reached"):
        stalc.plan(mission(goals, 1, wall=np.s_[28:31]))


def test_the_plan_for_those_that_are_left_is_offered_but_never_taken_unasked():
    day = live([{"position": EAST, "robots": 3}], 3)
    day.advance(4)
    day.change({"fail_robot": "bravo"})
    assert "only 2 can still drive" in day.finish().reason
    assert "(going on without bravo) waits for approval" in day.notice
    day.approve()
    day.advance(3)
    day.change({"take_out": "alpha"})
    assert not day.finish().completed
    day.change({"give_back": "alpha"})
    drive = day.finish()
    assert (drive.completed, set(drive.losses), drive.contacts) == (True, {"bravo"}, ())
    assert max(away(drive, robot, EAST) for robot in ("alpha", "charlie")) < 10
    with pytest.raises(stalc.InputError, match="alpha is in the team already"):
        day.change({"give_back": "alpha"})


def test_another_mission_keeps_closed_areas_reported_observers_and_absent_robots():
    day = live([{"position": EAST, "robots": 2}], observers=[{"position": (2, 58), "range": 3}])
    day.advance(2)
    afternoon = mission([{"position": HOME}])
    with pytest.raises(stalc.InputError, match="under way"):
        day.load(afternoon)
    day.finish()
    day.change(CLOSE)
    day.change({"add_observer": {"name": "a dog", "position": (68, 58), "range": 3}})
    day.change({"move_observer": {"index": 1, "position": (60, 58)}})
    day.change({"take_out": "alpha"})
    planned, stood = day.load(afternoon), day.poses["alpha"]
    drive = day.finish()
    assert (drive.completed, day.poses["alpha"], away(drive, "bravo", HOME) < 10) == (
        True,
        stood,
        True,
    )
    assert clearance(drive, shapely.Polygon(POND)) > 0.7
    (dog,) = stalc.measure(planned, drive).observers
    assert (dog.name, dog.position) == ("a dog", (60, 58))


@pytest.mark.parametrize(
    "change", [CLOSE, {"add_observer": {"position": (33, 10), "range": 1, "keep_away": 8}}]
)
def test_forbidden_ground_binds_a_robot_whose_plan_is_never_made_again(change):
    day = live([{"position": EAST}], 1, replan="off")
    day.advance(2)
    day.change(change)
    drive = day.finish()
    area = shapely.Polygon(POND) if change is CLOSE else shapely.Point(33, 10).buffer(8)
    assert (drive.completed, len(drive.briefings), clearance(drive, area) > 0.7) == (True, 1, True)


def test_a_team_that_waits_for_approval_hides_from_the_observer_that_was_just_reported():
    day = live([{"position": EAST}], 1, wall=np.s_[39:41, 18:30], replan="ask")
    day.advance(3)
    day.change({"add_observer": {"position": (24, 2), "sigma": 0}})
    day.advance(30)
    x, y, _ = day.poses["alpha"]
    assert "waits for approval" in day.notice
    assert shapely.LineString([(24, 2), (x, y)]).intersects(shapely.box(18, 19, 30, 21))


def test_robots_leave_an_area_that_is_closed_over_them_and_none_parks_on_the_way_out():
    day = live([{"position": HOME}], 3)
    day.finish()
    area = shapely.box(8, 6, 21, 22)
    day.change({"close_area": {"name": "yard", "polygon": area.exterior.coords[:4]}})
    day.change({"set_goals": [{"position": HOME, "robots": 2}]})
    drive = day.finish()
    assert drive.completed, drive.reason
    assert clearance(drive, area, since=drive.duration - 0.2) > 0.7


def random_change(rng, closed):
    x, y = rng.uniform(8, 62), rng.uniform(8, 52)
    wide, tall, robot = rng.uniform(1, 8), rng.uniform(1, 8), rng.choice(["alpha", "bravo"])
    corners = shapely.box(x - wide, y - tall, x + wide, y + tall).exterior.coords[:4]
    closure = {"close_area": {"name": f"area {rng.random()}", "polygon": corners}}
    goal = {"position": (x, y), "robots": rng.choice([1, 2, [robot]])}
    return rng.choice(
        [
            *[closure] * 5,
            {"reopen_area": rng.choice([*closed, "none"])},
            {"add_observer": {"position": (x, y), "sigma": 0, "range": 30}},
            {"set_goals": [goal]},
            {"go_home": True},
            {rng.choice(["take_out", "fail_robot"]): robot},
            {"give_back": robot},
        ]
    )


def random_day(seed):
    """The drive, and each area with the times between which it was closed."""
    rng, closed, areas = random.Random(seed), {}, []
    day = live(
        [{"position": NORTH, "robots": 2}],
        wall=np.s_[29:31, 25:45],
        replan=("auto", "ask", "off")[seed % 3],
        simulation={"radio": "terrain" if seed % 6 > 2 else "perfect"},
        radio={"budget": 115},  # The promise is to robots that can hear.
        safety={"give_up_after": 40},
    )
    for _ in range(7):
        day.advance(rng.choice([0, 0.2, 1, 3, 6]))
        with suppress(stalc.InputError):
            day.change(change := random_change(rng, closed))
            if area := change.get("close_area"):
                closed[area["name"]] = [shapely.Polygon(area["polygon"]), day.time, math.inf]
                areas.append(closed[area["name"]])
            elif name := change.get("reopen_area"):
                closed.pop(name)[2] = day.time
        with suppress(stalc.InputError):
            rng.choice([day.approve, day.approve, day.approve, day.abort, int, int, int])()
    return day.finish(), areas


@pytest.mark.parametrize("seed", [*range(9), 99, 112, 293, 444])
def test_random_changes_lead_no_robot_into_closed_ground_and_always_to_a_result(seed):
    """One that an area is closed over or just before may be in it, but never goes back in."""
    drive, areas = random_day(seed)
    assert drive.duration < 300
    assert drive.contacts == ()
    assert "no robot has made progress" not in drive.reason
    for area, since, until in areas:
        for track in drive.tracks.values():
            points = track[(since + 1.2 <= track[:, 0]) & (track[:, 0] <= until), 1:3]
            assert (np.diff(shapely.contains_xy(area, *points.T).astype(int)) <= 0).all()


@pytest.fixture
def case(data):
    return lambda name: stalc.plan(stalc.load_mission(data / f"cases/changes/{name}.yaml"))


def test_the_detour_of_the_shared_case_stays_out_of_the_closed_area(case):
    drive = stalc.simulate(case("detour-through-closed"))
    assert drive.completed
    assert clearance(drive, shapely.box(500035, 4400000, 500065, 4400019)) > 0.7


def test_a_via_point_of_new_goals_is_passed_again(case):
    drive = stalc.simulate(case("via-again"))
    assert drive.completed
    assert clearance(drive, shapely.Point(500030, 4400008), since=28) < 3


def test_a_robot_parks_beside_a_broken_one_on_its_goal(case):
    drive = stalc.simulate(case("goal-on-failed"))
    assert (drive.completed, drive.contacts) == (True, ())
    assert away(drive, "bravo", (500020, 4400030)) < 10


def test_a_robot_that_is_added_twice_is_refused_before_the_drive(case):
    with pytest.raises(stalc.InputError, match="charlie is in the team already"):
        stalc.LiveDrive(case("add-twice"))
