import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from stalc.core.geometry import Pose
from stalc.core.polyline import Polyline
from stalc.core.raster import Grid, Raster
from stalc.robot.navigation.obstacle_memory import MOST_REPORTED, ObstacleMemory, thinned
from stalc.robot.navigation.path_tracker import PathTracker
from stalc.robot.perception.costmap import OBSTACLE, UNKNOWN, Costmap

POLYLINES = st.lists(st.tuples(*[st.integers(0, 20)] * 2), min_size=2, max_size=6, unique=True)


def tracker_along(corners):
    points = Polyline(np.array(corners, float)).densified()
    return PathTracker(Polyline(points))


@given(POLYLINES, st.floats(0, 1))
def test_points_and_stations_agree_with_shapely(corners, share):
    tracker, line = tracker_along(corners), shapely.LineString(corners)
    assert tracker.path.length == pytest.approx(line.length)
    expected = line.interpolate(share * line.length)
    assert tracker.path.at(tracker.path.distance_at(share * line.length)) == pytest.approx(
        (expected.x, expected.y), abs=1e-6
    )


def test_the_far_leg_of_a_hairpin_is_not_taken_for_the_near_one():
    tracker = tracker_along([(0, 0), (20, 0), (20, 2), (0, 2)])
    for x in np.arange(0, 10.1, 0.2):
        tracker.advance((x, 1.4))
    assert tracker.station == pytest.approx(10)


def test_a_path_may_lead_away_from_someone_who_is_too_near_but_not_up_to_them():
    tracker = tracker_along([(0, 0), (20, 0)])
    assert tracker.clear_until(20, np.array([(-1.5, 0)]), 2.2, 0.5) == 20
    assert tracker.clear_until(20, np.array([(1.5, 0)]), 2.2, 0.5) == 0
    assert tracker.clear_until(20, np.array([(10.0, 0)]), 2.2, 0.5) == 7


def test_memory_keeps_what_is_hidden_and_drops_what_is_mapped_or_gone():
    mapped = np.zeros((20, 20), bool)
    mapped[-3, 2] = True
    memory, costs = (
        ObstacleMemory(Raster(Grid(0, 20, 1, 20, 20), mapped)),
        np.zeros((20, 20), np.uint8),
    )
    costs[4:6, 4:6] = costs[12, 16] = OBSTACLE
    seen = Costmap(0, Pose(0, 0), 0.5, costs)
    for costmap in (seen, seen, Costmap(1, Pose(0, 0), 0.5, np.full_like(costs, UNKNOWN))):
        memory.update(costmap)
        assert memory.points.tolist() == [[8.25, 6.25]]
    memory.update(Costmap(2, Pose(10, 0, np.pi / 2), 0.5, np.zeros_like(costs)))
    assert not len(memory.points)


def test_a_report_of_many_points_is_short_and_leaves_no_gap():
    line = np.column_stack([np.linspace(0, 200, 5000), np.zeros(5000)])
    xs = np.sort(np.array(thinned(line))[:, 0])
    assert len(xs) <= MOST_REPORTED
    assert np.diff(xs, prepend=0, append=200).max() < 1
