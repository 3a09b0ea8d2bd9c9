import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely.ops import substring

from stalc.core.polyline import STRIDE, Polyline

CORNERS = st.lists(st.tuples(*[st.integers(-50, 50)] * 2), min_size=2, max_size=6)
SHARES = st.floats(0, 1)


@given(CORNERS, st.floats(0, 500))
def test_points_along_a_path_agree_with_shapely(corners, distance):
    path, line = Polyline(corners), shapely.LineString(corners)
    expected = pytest.approx(line.interpolate(distance).coords[0], abs=1e-9)
    assert path.length == pytest.approx(line.length)
    assert path.at(distance) == expected
    assert path.points_at([distance])[0] == expected
    assert np.all(np.hypot(*np.diff(path.resampled(2.0), axis=0).T) <= 2.0 + 1e-9)


@given(CORNERS, SHARES, SHARES)
def test_a_section_agrees_with_shapely(corners, one, other):
    path = Polyline(corners)
    start, end = sorted([one * path.length, other * path.length])
    expected = shapely.get_coordinates(substring(shapely.LineString(corners), start, end))
    section = Polyline(path.section(start, end))
    assert section.length == pytest.approx(end - start, abs=1e-5)
    assert section.points[[0, -1]] == pytest.approx(expected[[0, -1]], abs=1e-5)


@given(CORNERS)
def test_a_dense_path_keeps_its_corners_and_its_length(corners):
    dense = Polyline(Polyline(corners).densified())
    assert dense.length == pytest.approx(shapely.LineString(corners).length)
    assert np.all(np.diff(dense.distances) <= STRIDE + 1e-9)
    assert shapely.distance(shapely.MultiPoint(dense.points), shapely.points(corners)).max() < 1e-9


def test_stations_may_rise_more_slowly_than_distances_or_stand_still():
    detour = Polyline([(0, 0), (0, 4), (0, 6), (8, 6)], np.array([10.0, 12.0, 12.0, 20.0]))
    assert [detour.station_at(distance) for distance in (-1, 2, 5, 10, 99)] == [10, 11, 12, 16, 20]
    assert [detour.distance_at(station) for station in (0, 11, 12, 16, 99)] == [0, 2, 6, 10, 14]
