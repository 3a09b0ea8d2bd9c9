import math

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from stalc.core.polyline import Polyline
from stalc.core.raster import Grid, Raster
from stalc.graph.regions import cover_regions
from stalc.pathfinding.search import cells_at, dijkstra, least_cost_path
from stalc.pathfinding.travel import clearance, dilate, risk, travel_map
from tests.graph.sites import squares
from tests.scenes import flat_terrain, scene


def raster(values, cell=1.0):
    return Raster(Grid(0, len(values) * cell, cell, *values.shape), values)


def travel_on(terrain, **sections):
    unseen = Raster(terrain.grid, np.zeros(terrain.grid.shape, np.float32))
    mission = scene(terrain, (1, 1), (2, 2), **sections).mission
    return travel_map(Raster(terrain.grid, terrain.obstacles), unseen, mission.robot)


def line_integral(travel, path):
    points, grid = Polyline(path).resampled(0.02), travel.grid
    places = (grid.north - points[:, 1]) / grid.cell - 0.5, points[:, 0] / grid.cell - 0.5
    costs = np.minimum(travel.values, 1e4)
    return (
        ndimage.map_coordinates(costs, places, order=1, mode="nearest").mean()
        * Polyline(path).length
    )


@given(st.integers(0, 999))
def test_costs_match_networkx_and_smoothing_adds_none(seed):
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((12, 15)) < 0.12, np.inf, rng.choice([1.0, 1.0, 3.0], (12, 15)))
    costs[0, 0] = costs[-1, -1] = 1
    lattice = nx.empty_graph([(0, 0)])
    for a in np.ndindex(costs.shape):
        for b in ((a[0], a[1] + 1), *((a[0] + 1, a[1] + turn) for turn in (-1, 0, 1))):
            if b[0] < 12 and 0 <= b[1] < 15:
                beside = costs[a[0], b[1]] + costs[b[0], a[1]]
                cost = math.dist(a, b) * ((costs[a] + costs[b]) / 3 + beside / 6)
                lattice.add_edge(a, b, weight=2 * cost)
    expected = np.full(costs.shape, np.inf)
    for cell, cost in nx.single_source_dijkstra_path_length(lattice, (0, 0)).items():
        expected[cell] = cost
    travel = raster(costs, 2.0)
    assert dijkstra(travel, 0).cost() == pytest.approx(expected.ravel(), rel=1e-5)
    assert dijkstra(travel, 0, targets=179).cost(179) == pytest.approx(expected[-1, -1], rel=1e-5)
    path = least_cost_path(travel, (1, 23), (29, 1))
    assert (path is None) == math.isinf(expected[-1, -1])
    assert path is None or line_integral(travel, path) <= 1.01 * expected[-1, -1]


@given(st.integers(0, 999), st.sampled_from([0.25, 0.5, 1.0]))
def test_a_robot_can_turn_on_the_spot_anywhere_on_a_path(seed, cell):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(5, 32, (16, 2))
    terrain = flat_terrain(40, 40, [(*c, *(c + rng.uniform(1, 3, 2)), 2) for c in corners], cell)
    path = least_cost_path(travel_on(terrain), (2.3, 2.4), (37.6, 37.2))
    assert path[[0, -1]].tolist() == [[2.3, 2.4], [37.6, 37.2]]
    assert shapely.LineString(path).distance(squares(terrain)) >= math.hypot(1.52, 1.38) / 2 + 0.15


def test_open_ground_gives_a_straight_line():
    path = least_cost_path(travel_on(flat_terrain(100, 60)), (5.25, 5.25), (90.25, 41.25))
    assert path.tolist() == [[5.25, 5.25], [90.25, 41.25]]


def gate(width, **sections):
    walls = [(20, 0, 21, 10, 2), (20, 10 + width, 21, 30, 2)]
    return least_cost_path(travel_on(flat_terrain(40, 30, walls), **sections), (5, 5), (35, 5))


def test_a_gate_must_fit_the_body_the_margin_and_the_position_error():
    assert gate(2.5) is not None
    assert gate(2.0) is None
    assert gate(2.0, vehicle={"length": 0.5, "width": 0.43}) is not None
    assert gate(4.0, safety={"position_error": 1.0}) is None


def test_a_path_takes_the_middle_of_a_gate():
    x, y = Polyline(gate(5.0)).resampled(0.1).T
    assert np.interp(20.5, x, y) == pytest.approx(12.5, abs=0.8)


def test_a_start_too_near_a_wall_backs_off_on_its_own_side():
    travel = travel_on(flat_terrain(40, 30, [(20, 0, 20.5, 20, 2)]))
    path = least_cost_path(travel, (19.2, 5), (30, 5))
    assert path[0].tolist() == [19.2, 5]
    assert path[1, 0] < 19.2
    assert least_cost_path(travel, (5, 5), (20.2, 5)) is None
    assert least_cost_path(travel, (5, 5), (45, 5)) is None
    assert least_cost_path(travel, (5.1, 5.1), (5.2, 5.2)).tolist() == [[5.1, 5.1], [5.2, 5.2]]


def test_a_search_stops_at_its_limit_or_at_the_first_wanted_cell():
    level = raster(np.ones((1, 30)))
    assert np.isfinite(dijkstra(level, 0, limit=10).cost()).sum() == 11
    assert (
        dijkstra(
            level, cells_at(level.grid, (12, 0.5)), first_of=np.arange(30)[None] % 7 == 0
        ).found
        == 14
    )


@given(st.integers(0, 999), st.sampled_from([0.3, 1.0, 5.0]))
def test_clearance_matches_shapely(seed, cell):
    obstacles = raster(np.random.default_rng(seed).random((14, 17)) < 0.04, cell)
    solid = squares(obstacles) | shapely.box(*obstacles.grid.bounds).exterior
    centres = shapely.points(obstacles.grid.centres(*np.indices((14, 17))))
    assert clearance(obstacles, 2.7) == pytest.approx(
        np.minimum(solid.distance(centres), 2.7), 1e-5
    )


@pytest.mark.parametrize("radius", [0, 1, 2, 5])
def test_widening_is_a_maximum_over_a_disc(radius):
    values = np.random.default_rng(0).random((20, 9)).astype(np.float32)
    disc = np.hypot(*np.mgrid[-radius : radius + 1, -radius : radius + 1]) <= radius + 0.4
    expected = ndimage.maximum_filter(values, footprint=disc, mode="constant")
    assert (dilate(raster(values, 0.5), radius / 2) == expected).all()


def test_visibility_may_be_on_another_grid():
    terrain = flat_terrain(40, 40, cell=0.25)
    seen = raster(np.array([[0.0, 0.5], [0.0, 0.0]]), 20)
    mission = scene(terrain, (1, 1), (2, 2)).mission
    travel = travel_map(Raster(terrain.grid, terrain.obstacles), seen, mission.robot)
    assert travel.at([(10, 10), (30, 30), (30, 10)]) == pytest.approx([1, 1 + 20 * math.log(2), 1])
    assert np.isfinite(risk(1.0))


@given(st.integers(0, 999), st.integers(60, 900))
def test_regions_are_connected_and_of_the_size_asked(seed, largest):
    cover = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(50, 60)), 2) > -0.05
    regions = cover_regions(cover, 10, largest)
    sizes = np.bincount(regions.ravel())[1:]
    assert sizes.min() >= 10
    assert sizes.max() <= largest
    assert all(ndimage.label(regions == label + 1)[1] == 1 for label in range(len(sizes)))
    assert not regions[~cover].any()
    assert sizes.sum() >= 0.97 * np.count_nonzero(cover_regions(cover, 10, math.inf))


def test_a_region_is_cut_at_its_neck():
    cover = np.ones((30, 70), bool)
    cover[:13, 26:31] = cover[17:, 26:31] = False
    regions = cover_regions(cover, 10, 1500)
    assert regions.max() == 2
    assert np.count_nonzero(np.diff(regions, axis=1) * cover[:, 1:] * cover[:, :-1]) == 4
    assert not (np.diff(regions, axis=0) * cover[1:] * cover[:-1]).any()
