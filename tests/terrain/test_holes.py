"""A hole is not drivable and never counts as cover, however the file marks it."""

import numpy as np
import pytest
from rasterio.transform import Affine

from stalc.core.errors import InputError, StalcWarning
from stalc.visibility.rays import sees
from tests.terrain.forms import load, write

HOLE = np.zeros((200, 200), bool)
HOLE[85:115, 60:75] = HOLE[:10, :40] = HOLE[150, 30] = True
LOWEST = float(np.finfo(np.float32).min)


def assert_holed(terrain, clean, site):
    np.testing.assert_array_equal(terrain.holes, HOLE)
    np.testing.assert_array_equal(terrain.obstacles, clean.obstacles | HOLE)
    np.testing.assert_array_equal(terrain.surface[~HOLE], clean.surface[~HOLE])
    assert (terrain.surface <= clean.surface).all()
    assert sees(terrain, np.array([site.at(50, 100)]), 2.0, np.array([site.at(85, 100)]), 1.0).all()


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(
    "marker", [-9999, 0, np.nan, -3.4e38, LOWEST, 3.4e38, -32768, -999, 9999, 65535, np.inf]
)
def test_markers(site, clean, tmp_path, marker, declared):
    punched = lambda values: np.where(HOLE, np.float32(marker), values)  # noqa: E731
    files = site.pair(tmp_path, punched, nodata=marker if declared else None)
    assert_holed(load(**files), clean, site)


def test_mask_band(site, clean, tmp_path):
    files = site.pair(tmp_path, lambda values: values + 50 * HOLE.astype(np.float32), mask=~HOLE)
    assert_holed(load(**files), clean, site)


@pytest.mark.parametrize(("kind", "marker"), [("int16", -32768), ("uint16", 65535), ("uint16", 0)])
def test_undeclared_marker_among_scaled_integers(site, clean, tmp_path, kind, marker):
    def stored(values):
        return np.where(HOLE, marker, (values - 500) * 64).astype(kind)

    assert_holed(load(**site.pair(tmp_path, stored, scales=1 / 64, offsets=500)), clean, site)


def test_marker_named_by_the_mission(site, clean, tmp_path):
    files = site.pair(tmp_path, lambda values: np.where(HOLE, np.float32(777.7), values))
    assert_holed(load(**files, nodata=777.7), clean, site)


@pytest.mark.parametrize("layer", ["surface", "ground"])
def test_hole_in_one_layer(site, clean, tmp_path, layer):
    holed = write(tmp_path / "a.tif", np.where(HOLE, np.nan, site.layers[layer]), site.transform)
    assert_holed(load(**site.files | {layer: holed}), clean, site)


def test_undeclared_zeros_on_a_low_site(site, tmp_path):
    low = np.where(HOLE, 0, site.ground - site.ground.min() + 4)
    with pytest.warns(StalcWarning, match="cells of 0 are taken for holes"):
        terrain = load(ground=write(tmp_path / "low.tif", low, site.transform))
    np.testing.assert_array_equal(terrain.holes, HOLE)


@pytest.mark.parametrize("layer", ["ground", "surface"])
def test_zeros_that_are_cut_out_of_land_below_the_sea_hide_nothing(site, tmp_path, layer):
    rng = np.random.default_rng(0)
    polder = np.linspace(-4, 1, 200) + rng.normal(0, 0.01, HOLE.shape)
    with pytest.warns(StalcWarning, match="cells of 0 are taken for holes"):
        terrain = load(**{layer: write(tmp_path / "a.tif", polder * ~HOLE, site.transform)})
    np.testing.assert_array_equal(terrain.holes, HOLE)
    assert sees(terrain, np.array([site.at(50, 100)]), 1.0, np.array([site.at(85, 100)]), 1.0).all()


@pytest.mark.parametrize("lowest", [0, -5])
def test_land_that_slopes_down_to_zero_or_through_it_has_no_holes(site, tmp_path, lowest):
    land = np.linspace(-5, 25, 200) + np.random.default_rng(0).normal(0, 0.05, HOLE.shape)
    heights = land.round(2).clip(lowest)
    assert (heights == 0).any()
    assert not load(ground=write(tmp_path / "a.tif", heights, site.transform)).holes.any()


def test_a_floor_at_zero_is_not_a_hole(site, tmp_path):
    town = np.zeros((200, 200), np.float32)
    for index in range(15):
        town[index * 13 :][:8, 20:40] = 5 + index
    assert not load(ground=write(tmp_path / "town.tif", town, site.transform)).holes.any()


def test_hole_does_not_bleed_when_resampled(site, tmp_path):
    holed = np.where(HOLE, -9999, site.ground).astype(np.float32)
    terrain = load(ground=write(tmp_path / "a.tif", holed, site.transform * Affine.rotation(20)))
    assert terrain.ground.min() >= site.ground.min() - 1e-3
    assert np.count_nonzero(~terrain.obstacles) == pytest.approx(np.count_nonzero(~HOLE), rel=0.003)


def test_site_with_no_data(site, tmp_path):
    files = site.pair(tmp_path, lambda values: np.where(HOLE, np.nan, values))
    with pytest.raises(InputError, match=r"surface\.tif has no data on this site"):
        load(**files, bounds=[*site.at(62, 90), *site.at(72, 110)])
