import json
import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from stalc.core.raster import Grid
from stalc.mission.reader import read_mission
from stalc.scenario.load import load_scenario
from stalc.scenario.model import Observer, Uniform
from stalc.terrain.model import Terrain
from stalc.visibility.rays import sees
from stalc.visibility.sight import chance_seen
from stalc.visibility.viewshed import viewshed
from tests.scenes import flat_terrain
from tests.visibility.landscapes import headroom, hills


def every_ray(terrain, eye, eye_height, target_height):
    targets = terrain.grid.centres(*np.indices(terrain.grid.shape))
    return sees(terrain, eye, eye_height, targets, target_height)


@pytest.mark.parametrize("cell", [1.0, 200.0])
def test_rays_agree_with_plain_interpolation(cell):
    terrain = hills(0, 60, 90, cell)
    eyes, targets = np.random.default_rng(1).integers((60, 90), size=(2, 600, 2))
    room = np.array([headroom(terrain, a, 2, b, 1) for a, b in zip(eyes, targets, strict=True)])
    seen = sees(terrain, terrain.grid.centres(*eyes.T), 2, terrain.grid.centres(*targets.T), 1)
    assert 0.1 < seen.mean() < 0.9
    assert (seen == (room > 0))[abs(room) > 1e-3].all()


def test_sight_is_mutual():
    terrain = hills(2, 80, 80)
    one, other = np.random.default_rng(0).uniform(0, 80, (2, 2000, 2))
    assert (sees(terrain, one, 3, other, 1) == sees(terrain, other, 1, one, 3)).all()


def test_a_wall_hides_as_far_as_similar_triangles_say():
    terrain = flat_terrain(100, 9, [(20, 0, 21, 9, 3)], cell=1)
    seen = viewshed(terrain, (0.5, 4.5), 5, 1)[4]
    # The ray over the wall falls 2 m in 20, so it is down to 1 m at 40 m.
    assert seen[:21].all()
    assert not seen[21:40].any()
    assert seen[41:].all()


@pytest.mark.parametrize("look", [viewshed, every_ray])
def test_the_horizon_of_a_level_earth(look):
    terrain = flat_terrain(15_000, 15_000, cell=50)
    horizon = sum(math.sqrt(2 * 6371e3 * 7 / 6 * height) for height in (2, 1))
    distance = np.hypot(*(terrain.grid.centres(*np.indices((300, 300))) - 25).T).T
    seen = look(terrain, (25, 25), 2, 1)
    assert seen[distance < 0.9 * horizon].all()
    assert not seen[distance > 1.1 * horizon].any()


@given(
    st.integers(1, 150), st.integers(1, 150), st.floats(0, 1), st.floats(0, 1), st.integers(0, 9)
)
def test_viewshed_matches_rays_wherever_the_eye_is(rows, cols, east, north, seed):
    terrain, eye = hills(seed, rows, cols), (east * cols, north * rows)
    seen, truth = viewshed(terrain, eye, 8, 1), every_ray(terrain, eye, 8, 1)
    assert (truth & ~seen).sum() <= 0.005 * rows * cols + 1
    assert (seen & ~truth).sum() <= 0.01 * rows * cols + 1


@pytest.mark.filterwarnings("ignore::stalc.StalcWarning")
@pytest.mark.parametrize("name", ["meadow", "forest", "urban", "hills"])
def test_viewshed_matches_rays_on_real_sites(data, name):
    scenario = load_scenario(read_mission(data / "missions" / f"{name}.yaml"))
    terrain = scenario.terrain
    drivable = terrain.grid.centres(*np.nonzero(~terrain.obstacles))
    targets = np.random.default_rng(0).choice(drivable, 40_000)
    for eye in (scenario.observers[0].centre, *targets[:4]):
        seen = viewshed(terrain, eye, 4, 1)[terrain.grid.index(targets)]
        truth = sees(terrain, eye, 4, targets, 1)
        assert (truth & ~seen).mean() <= 0.005
        assert (seen & ~truth).mean() <= 0.01


def test_gdal_s_cases_along_rows_columns_and_diagonals(data):
    """Elsewhere Wang's method interpolates horizons, and is not the reference ray."""
    cases = json.loads((data / "sites" / "gdal_viewshed_cases.json").read_text())["cases"]
    cases = [case for case in cases if "visible" in case]
    assert cases
    for case in cases:
        heights, (col, row) = np.array(case["elevation"], np.float32), case["observer_col_row"]
        grid, none = Grid(0, len(heights), 1.0, *heights.shape), np.zeros(heights.shape, bool)
        seen = every_ray(
            Terrain(grid, heights, heights, none, none), grid.centres(row, col), 0, 1e-3
        )
        down, right = np.abs(np.indices(heights.shape).T - (row, col)).T
        straight = (down == 0) | (right == 0) | (down == right)
        assert (seen == np.array(case["visible"], bool))[straight].all(), case["name"]


def test_a_routes_exposure_counts_the_rare_places_from_which_it_is_all_seen():
    """Of a road behind a wall, only the last 1% runs past the wall's end and sees the route."""
    terrain = flat_terrain(220, 420, [(12, 0, 14, 396, 5)], cell=1.0)
    road = Observer(Uniform(shapely.box(10, 0, 11, 400)), 2.0, 1e6)
    route = np.column_stack([np.arange(20.5, 220).repeat(10), np.tile(np.arange(400.5, 410), 200)])
    places = np.column_stack([np.full(400, 10.5), np.arange(0.5, 400)])
    truth = np.mean([sees(terrain, place, 2.0, route, 1.0) for place in places])
    assert 0.005 < truth < 0.02
    assert chance_seen(terrain, [road], route, 1.0).mean() == pytest.approx(truth, rel=0.2)
