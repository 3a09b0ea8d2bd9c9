"""Other people's files."""

import numpy as np
import pytest
import rasterio

from stalc.base.check import check_mission
from stalc.core.errors import InputError, StalcWarning
from stalc.mission.reader import read_mission
from tests.terrain.forms import load


def pair(data, site):
    return {
        "surface": data / "sites" / site / "dsm.tif",
        "ground": data / "sites" / site / "dtm.tif",
    }


@pytest.mark.parametrize("name", ["meadow", "forest", "urban", "hills"])
def test_goals_of_the_missions_can_be_reached(data, name):
    assert check_mission(read_mission(data / "missions" / f"{name}.yaml")).fault is None


@pytest.mark.parametrize("site", ["neon_nogp", "nyc_ccny", "ign_lamballe"])
def test_swapped_layers_are_noticed(data, site):
    files = pair(data, site)
    with pytest.raises(InputError, match="swapped"):
        load(surface=files["ground"], ground=files["surface"])


def test_power_line_is_not_cover(data):
    bounds = [350_030, 5_185_750, 350_062, 5_185_990]
    raw, terrain = (
        load(**pair(data, "neon_nogp"), bounds=bounds, min_cover_width=w) for w in (0, 3)
    )
    assert np.count_nonzero(raw.surface - raw.ground > 2) > 150
    assert (terrain.surface - terrain.ground).max() < 2
    np.testing.assert_array_equal(terrain.obstacles, raw.obstacles)


@pytest.mark.parametrize("site", ["neon_serc", "nyc_ccny", "ign_lamballe"])
def test_estimated_ground_against_the_surveyed(data, site):
    files = pair(data, site)
    surveyed, estimated = load(**files), load(surface=files["surface"])
    assert np.mean(~estimated.obstacles[surveyed.surface - surveyed.ground > 2]) < 0.02
    assert np.mean(estimated.obstacles[~surveyed.obstacles]) < 0.02


def test_steep_hill_given_as_a_surface_stays_ground(data):
    file = data / "sites/linz_maungawhau/dtm.tif"
    assert np.mean(load(surface=file).obstacles != load(ground=file).obstacles) < 0.01


def test_compound_crs_with_holes(data):
    terrain = load(surface=data / "sites/ahn_hague/dsm.tif")
    assert rasterio.CRS.from_wkt(terrain.grid.crs).to_epsg() == 28992
    with rasterio.open(data / "sites/ahn_hague/dsm.tif") as file:
        np.testing.assert_array_equal(terrain.holes, file.read_masks(1) == 0)


def test_pair_that_is_half_holes(data):
    stem = data / "terrain-formats/NEON_D06_KONZ_DP3_702000_4333000"
    terrain = load(surface=f"{stem}_DSM.tif", ground=f"{stem}_DTM.tif")
    assert terrain.holes.mean() == pytest.approx(0.469, abs=0.001)
    assert terrain.obstacles[terrain.holes].all()


@pytest.mark.parametrize(
    ("name", "keys", "lon", "lat"),
    [
        ("N00E011.hgt.zip", {}, 11.5, 0.5),
        ("srtm_degrees_no_crs.asc", {"crs": 4326}, -105.45, 40.15),
    ],
)
def test_srtm(data, name, keys, lon, lat):
    path = data / "terrain-formats" / name
    with pytest.warns(StalcWarning, match="coarser than a robot"):
        terrain = load(
            ground=path, bounds=[lon - 0.002, lat - 0.002, lon + 0.002, lat + 0.002], **keys
        )
    with rasterio.open(path) as file:
        (height,) = next(file.sample([(lon, lat)]))
    rows, cols = terrain.grid.shape
    assert terrain.ground[rows // 2, cols // 2] == pytest.approx(height, abs=1)
