import pytest
import shapely

from stalc.base.situated import apply
from stalc.core.errors import InputError, NoPlanError
from stalc.core.geometry import Pose
from stalc.mission.changes import Change
from stalc.protocol.situation import Situation
from tests.scenes import flat_terrain, observer_at, scene

SCENARIO = scene(flat_terrain(60, 60), (5, 5), (50, 50), 2, [observer_at(30, 30)])
SQUARE = {"name": "ford", "polygon": [[10, 10], [20, 10], [20, 20], [10, 20]]}


def after(*changes, **situation):
    changes = tuple(Change.model_validate(change) for change in changes)
    return apply(SCENARIO, Situation(1, "test", changes, **situation))


def test_observers_keep_their_numbers():
    scenario = after(
        {"add_observer": {"polygon": SQUARE["polygon"]}},
        {"remove_observer": 0},
        {"move_observer": {"index": 1, "position": [40, 45]}},
    )
    [observer] = scenario.observers
    assert observer.whereabouts.area.equals(shapely.box(35, 40, 45, 50))


def test_an_area_is_closed_until_it_is_reopened():
    assert after({"close_area": SQUARE}).closed[0].area == 100
    assert after({"close_area": SQUARE}, {"reopen_area": "ford"}).closed == ()


def test_a_lost_robot_is_an_obstacle_and_the_others_start_where_they_are():
    poses = {"alpha": Pose(20, 20, 1.0), "bravo": Pose(30, 20)}
    scenario = after({"fail_robot": "bravo"}, {"set_goals": [{"position": [9, 50]}]}, poses=poses)
    assert [(r.name, r.start, r.heading, r.placed) for r in scenario.robots] == [
        ("alpha", (20, 20), 1.0, True)
    ]
    assert scenario.closed[0].contains(shapely.Point(30.7, 20.6))


def test_a_failed_robot_can_join_again():
    again = {"add_robot": {"name": "bravo", "start": [9, 9]}}
    assert len(after({"fail_robot": "bravo"}, again).robots) == 2


def test_too_few_robots_is_no_plan():
    with pytest.raises(NoPlanError, match="want 2 robots, and only 1"):
        after(silent=("bravo",))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fail_robot": "zulu"}, "'zulu' is not one of the robots, which are: alpha, bravo"),
        ({"remove_observer": 3}, "3 is not one of the observers"),
        ({"reopen_area": "ford"}, "closed areas, which are: none"),
        ({"add_robot": {"name": "zulu"}}, "needs a start"),
        ({"set_goals": [{"position": [900, 5]}]}, "off the map"),
    ],
)
def test_a_bad_change_names_its_fault(change, message):
    with pytest.raises(InputError, match=message):
        after(change)
