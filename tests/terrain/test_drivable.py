"""`terrain.drivable`: roads under crowns, bridges and underpasses, in rasters."""

import numpy as np
import pytest
from rasterio.transform import Affine

from stalc.visibility.rays import sees
from tests.terrain.forms import load, write

EAST_WEST = [(0, 27), (80, 27), (80, 33), (0, 33)]
NORTH_SOUTH = [(37, 0), (43, 0), (43, 60), (37, 60)]


@pytest.fixture
def site(tmp_path):
    def site(surface, ground, **keys):
        layers = {"surface": surface, "ground": ground}
        place = Affine(1, 0, 0, 0, -1, 60)
        files = {
            n: write(tmp_path / f"{n}.tif", np.float32(z), place, None) for n, z in layers.items()
        }
        return load(**files, crs="local", **keys)

    return site


def test_a_road_under_crowns_can_be_driven_and_looked_along(site):
    ground = np.full((60, 80), 100.25)
    surface = ground.copy()
    surface[:, 30:50] += np.random.default_rng(0).uniform(8, 14, (60, 20))
    assert not sees(site(surface, ground), (5, 30), 2, (70, 30), 1)
    terrain = site(surface, ground, drivable=EAST_WEST)
    assert not terrain.obstacles[27:33].any()
    assert terrain.obstacles[:25, 30:50].all()
    np.testing.assert_array_equal(terrain.ground, ground)
    assert sees(terrain, (5, 30), 2, [(70, 30), (70, 55)], 1).tolist() == [True, False]
    gate = [(40, 0), (40.5, 0), (40.5, 60), (40, 60)]
    assert site(surface, ground, drivable=EAST_WEST, obstacles=gate).obstacles[:, 40].all()


@pytest.mark.parametrize("bed", [94.25, np.nan])
def test_a_bridge_is_driven_over_and_a_cutting_under(site, bed):
    ground = np.full((60, 80), 100.25)
    ground[:, 34:46] = bed
    surface = ground.copy()
    surface[26:34] = 100.25
    assert site(surface, ground).obstacles[30, 34:46].all()
    over = site(surface, ground, drivable=EAST_WEST)
    assert not over.obstacles[28:32].any()
    assert (over.ground[28:32] == 100.25).all()
    under = site(surface, ground, drivable=NORTH_SOUTH)
    assert under.obstacles[:, 38:42].mean() == np.isnan(bed)
    assert np.isnan(bed) or (under.ground[:, 38:42] == bed).all()


def test_it_does_not_make_a_cliff_drivable(site):
    ground = 100.25 + 5.5 * (np.indices((60, 80))[1] > 40)
    assert site(ground, ground, drivable=EAST_WEST).obstacles[:, 40].all()
