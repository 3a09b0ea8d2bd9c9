"""What blocks driving and what hides, from the shape of the land."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from stalc.terrain.ground_filter import _lower_envelope, estimate_ground, fill_gaps
from stalc.terrain.obstacles import steep_cells, thin_spikes, worst_slope
from tests.terrain.forms import Site, load, write


@given(st.floats(1, 60), st.floats(0, 360), st.sampled_from([0.5, 1.0, 3.0]))
def test_slope_of_a_plane_holds_beside_holes_and_edges(slope, bearing, cell):
    north, east = np.indices((12, 12)) * cell
    along = east * np.cos(np.radians(bearing)) + north * np.sin(np.radians(bearing))
    plane = (along * np.tan(np.radians(slope))).astype(np.float32)
    plane[5, 5] = np.nan
    known = ~np.isnan(plane)
    assert steep_cells(plane, cell, slope - 0.1)[known].all()
    assert not steep_cells(plane, cell, slope + 0.1).any()


@given(st.floats(1, 60), st.floats(0, 360), st.sampled_from([0.25, 1.0, 3.0]))
def test_the_slope_under_a_robot_on_a_ridge_is_that_of_its_flanks(slope, bearing, cell):
    north, east = (np.indices((21, 21)) - 10) * cell
    along = abs(east * np.cos(np.radians(bearing))) + abs(north * np.sin(np.radians(bearing)))
    ridge = (-along * np.tan(np.radians(slope))).astype(np.float32)
    np.testing.assert_allclose(np.degrees(np.arctan(worst_slope(ridge, cell, 1.52))), slope, 1e-3)


def test_slope_matches_numpy_across_strips():
    ground = np.random.default_rng(0).normal(0, 0.5, (1100, 20)).astype(np.float32)
    degrees = np.degrees(np.arctan(np.hypot(*np.gradient(ground.astype(float)))))
    clear = abs(degrees - 25) > 1e-3
    np.testing.assert_array_equal(steep_cells(ground, 1.0, 25)[clear], (degrees > 25)[clear])


def test_obstacle_height_is_the_users(site):
    above = site.surface - site.ground
    np.testing.assert_array_equal(load(**site.files, obstacle_height=6).obstacles, above > 6)


def test_power_line_blocks_driving_but_hides_nothing(site, clean, tmp_path):
    wire = np.zeros((200, 200), bool)
    wire[np.arange(80, 120), np.arange(80, 120) // 3 + 35] = True
    assert not clean.obstacles[wire].any()
    surface = site.surface + wire * np.random.default_rng(0).uniform(3, 11, wire.shape)
    terrain = load(**site.files | {"surface": write(tmp_path / "s.tif", surface, site.transform)})
    np.testing.assert_array_equal(terrain.surface[wire], clean.surface[wire])
    np.testing.assert_array_equal(terrain.obstacles, clean.obstacles | wire)


@pytest.mark.parametrize(
    ("width", "length", "height", "hides"),
    [(1, 1, 9, False), (1, 30, 9, False), (1, 30, 2.5, True), (2, 30, 9, True), (3, 3, 9, True)],
    ids=["pole", "wire", "garden wall", "high wall", "tree"],
)
def test_what_is_too_thin_to_hide_behind(width, length, height, hides):
    above = np.zeros((40, 40), np.float32)
    above[5 : 5 + length, 20 : 20 + width] = height
    np.testing.assert_array_equal(thin_spikes(above, 1.0, 3.0), (above > 0) & (not hides))


@given(arrays(np.float32, (6, 7), elements=st.floats(0, 20, width=32)))
def test_envelope_is_the_lowest_of_all_cones(heights):
    cells = np.indices(heights.shape).reshape(2, -1)
    short, long = np.sort(abs(cells[:, :, None] - cells[:, None]), axis=0)
    cones = heights.ravel() + 0.8 * (long - short + np.sqrt(2) * short)
    np.testing.assert_allclose(_lower_envelope(heights, 0.8).ravel(), cones.min(axis=1), atol=1e-4)


@pytest.mark.parametrize("name", ["forest", "urban"])
def test_roofs_and_treetops_are_not_roads(name, tmp_path):
    site = Site.generate(name, tmp_path, 200)
    above, terrain = site.surface - site.ground, load(surface=site.files["surface"])
    assert np.mean(~terrain.obstacles[above > 2]) < 0.01
    assert np.mean(terrain.obstacles[above == 0]) < 0.005


def test_wide_low_roof_with_chimneys_is_not_ground_but_a_hill_is():
    north, east = np.indices((200, 300))
    ground = (20 * np.exp(-((north - 100) ** 2 + (east - 230) ** 2) / 40**2)).astype(np.float32)
    surface = ground.copy()
    surface[40:160, 20:130] += 4
    surface[50:150:4, 30:120:4] += 2
    assert abs(estimate_ground(surface, 1.0) - ground).max() < 0.3


def test_gaps_of_any_width_are_filled_from_what_is_known():
    heights = np.full((301, 255), np.nan, np.float32)
    heights[0, 1], heights[-1, -2] = 10, 20
    filled = fill_gaps(heights)
    assert (filled[0, 1], filled[-1, -2]) == (10, 20)
    assert 10 - 1e-4 < filled.min() <= filled.max() < 20 + 1e-4
