from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import stats

from stalc.scenario.model import Gaussian, Observer, Samples, Uniform
from stalc.visibility.fragility import fragility
from stalc.visibility.maps import visibility_map
from stalc.visibility.observers import distances_at, distances_over, eye_positions
from stalc.visibility.sight import chance_seen
from tests.scenes import flat_terrain, observer_at, scene

FIELD = flat_terrain(200, 100, cell=1)
HOUSE = flat_terrain(200, 100, [(40, 40, 60, 60, 8)], cell=1)
FAR = 1e7


def chance(terrain, *observers, **sections):
    return visibility_map(scene(terrain, (5, 5), (9, 9), observers=observers, **sections))


def gaussian(x, y, xx, yy=None, xy=0.0, reach=FAR):
    return Observer(Gaussian((x, y), ((xx, xy), (xy, xx if yy is None else yy))), 2.0, reach)


def test_nobody_sees_anything_without_observers():
    assert not chance(FIELD).values.any()


def test_the_chance_falls_from_the_two_sigma_circle_to_the_range():
    seen = chance(FIELD, gaussian(20.5, 50.5, 25, reach=100))
    along = [(x, 50.5) for x in (29.5, 55.5, 80.5, 130.5, 190.5)]
    assert seen.at(along) == pytest.approx([1, 0.75, 0.5, 0, 0], abs=1e-5)


def test_an_ellipse_reaches_further_along_its_long_axis():
    observer = gaussian(50, 50, 100, 4, reach=100)
    assert distances_at(observer, [(120, 50), (50, 104)]) == pytest.approx([50, 50], abs=0.1)
    turned = gaussian(0, 0, 52, 52, 48, reach=100)
    assert distances_at(turned, np.array([(70, 70), (54, -54)]) / 2**0.5) == pytest.approx(50, 1e-2)


@pytest.mark.parametrize(
    "place", [Uniform(shapely.box(20, 20, 50, 30)), Samples(((9, 9), (90, 70)))]
)
def test_distances_of_a_grid_match_those_of_its_points(place):
    observer, grid = Observer(place, 2, 450), FIELD.grid
    exact = distances_at(observer, grid.centres(*np.indices(grid.shape))).reshape(grid.shape)
    assert np.abs(distances_over(observer, grid) - exact).max() < 0.01 * observer.range


def test_separate_observers_combine_as_independent_chances():
    one, other = observer_at(0.5, 50.5, reach=200), observer_at(199.5, 50.5, reach=396)
    assert chance(FIELD, one, other).at((100.5, 50.5)) == pytest.approx(1 - 0.5 * 0.25)


@pytest.mark.parametrize("seed", range(3))
def test_a_penumbra_follows_the_normal_distribution(seed):
    terrain = flat_terrain(200, 200, [(100, 0, 101, 100, 9)], cell=1)
    seen = chance(terrain, gaussian(50.5, 100, 0, 64), seed=seed)
    offsets = np.array([-15.5, -7.5, 0.5, 7.5, 15.5])
    expected = stats.norm.cdf(offsets / 8)
    assert seen.at([(150.5, 100 + dy) for dy in offsets]) == pytest.approx(expected, abs=0.07)


def test_positions_have_the_given_covariance_or_fill_the_given_area():
    points, _ = eye_positions(FIELD, gaussian(100, 50, 90, 30, -40), 2000)
    assert points.mean(axis=0) == pytest.approx((100, 50), abs=0.1)
    assert np.cov(points.T) == pytest.approx(np.array([[90, -40], [-40, 30]]), rel=0.03)
    area = shapely.box(0, 0, 30, 10) | shapely.box(100, 80, 110, 90)
    points, _ = eye_positions(FIELD, Observer(Uniform(area), 2, FAR), 400)
    assert shapely.contains_xy(area, *points.T).all()
    assert (points[:, 0] < 50).mean() == pytest.approx(0.75, abs=0.03)


def test_given_samples_count_equally():
    observer = Observer(Samples(((20, 50), (20, 50), (100, 50))), 2, FAR)
    assert chance(HOUSE, observer).at((150, 50)) == pytest.approx(1 / 3, abs=1e-4)
    assert chance_seen(HOUSE, [observer], (150, 50), 1) == pytest.approx(1 / 3, abs=1e-4)


def test_positions_inside_a_building_do_not_pass_for_blind_observers():
    assert chance(HOUSE, gaussian(61, 50, 9)).at((150, 50)) == pytest.approx(1, abs=1e-4)


def test_positions_in_a_hole_of_the_data_are_left_out():
    holes = FIELD.grid.centres(*np.indices(FIELD.grid.shape))[..., 0] < 50
    pit = np.where(holes, np.float32(-30), np.float32(0))
    terrain = replace(FIELD, surface=pit, ground=pit, holes=holes)
    assert chance(terrain, gaussian(51, 50, 25)).at((150, 50)) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("on_surface", [True, False])
def test_an_observer_on_a_roof_sees_far_but_not_the_foot_of_the_wall(on_surface):
    observer = replace(
        observer_at(50, 50, reach=FAR), stands_on="surface" if on_surface else "ground"
    )
    places = [(65, 50), (150, 50)]
    assert chance(HOUSE, observer).at(places) == pytest.approx([0, 1], abs=1e-4)
    assert chance_seen(HOUSE, [observer], places, 1) == pytest.approx([0, 1], abs=1e-4)


@pytest.mark.parametrize("corner", [(0, 0), (200, 100), (0, 50), (-3, 50)])
def test_an_observer_on_the_edge_of_the_map_loses_none_of_its_chance(corner):
    assert chance(FIELD, gaussian(*corner, 16)).values.min() > 0.999


def test_the_seed_decides_the_samples():
    first, again, other = (chance(HOUSE, gaussian(20, 50, 30), seed=s).values for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def doubts(boxes, y):
    terrain = flat_terrain(100, 100, boxes, cell=1)
    scenario = scene(terrain, (5, 5), (9, 9), observers=[observer_at(50, 0.5, 1, FAR)])
    return fragility(scenario, [np.linspace((30, y), (70, y), 81)])


def test_a_low_wall_is_fragile_cover():
    found = doubts([(0, 40, 100, 41, 1.2)], 60.5)
    assert found.planned == found.offset == (0, 0)
    for case in (found.taller_robot, found.higher_observer, found.bare_ground):
        assert case == pytest.approx((40, 40), rel=1e-3)
    assert "40 m with a robot 0.5 m taller" in found.warning
    assert "out of place" not in found.warning


def test_the_edge_of_a_shadow_is_fragile_cover():
    found = doubts([(0, 40, 100, 41, 30)], 41.5)
    assert found.planned == found.taller_robot == found.higher_observer == (0, 0)
    assert found.offset.mean == pytest.approx(40, rel=1e-3)
    assert "safety.position_error" in found.warning


def test_a_route_in_the_open_has_nothing_to_lose():
    found = doubts([], 60.5)
    assert found.planned.mean == pytest.approx(40, rel=1e-3)
    assert found.warning is None
    assert fragility(scene(FIELD, (5, 5), (9, 9)), []).warning is None
