"""Forms on other cells than the clean site's. They must give its plan, to within a cell."""

import zipfile
from dataclasses import replace

import laspy
import numpy as np
import pytest
from pyproj import CRS, Transformer
from rasterio.transform import Affine
from scipy import ndimage

from stalc.core.errors import InputError, StalcWarning
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.pathfinding.search import least_cost_path
from stalc.pathfinding.travel import travel_map
from stalc.visibility.maps import visibility_map
from stalc.visibility.sight import chance_seen
from tests.terrain.forms import UTM, assert_same, load, write

FOOT = 0.3048


def careful_route(scenario):
    """The least exposed route, in the clean site's coordinates."""
    terrain = scenario.terrain
    obstacles = Raster(terrain.grid, terrain.obstacles)
    travel = travel_map(obstacles, visibility_map(scenario), scenario.mission.robot)
    path = least_cost_path(travel, scenario.robots[0].start, scenario.goals[0].position)
    to_utm = Transformer.from_crs(terrain.grid.crs, UTM, always_xy=True).transform
    return np.column_stack(to_utm(*path.T))


@pytest.fixture(scope="module")
def check(site, tmp_path_factory):
    """Judges another form, and the route that is planned on it, by the clean site."""
    clean = site.scenario(tmp_path_factory.mktemp("reference"), site.files)
    grid, obstacles = clean.terrain.grid, clean.terrain.obstacles
    reference = careful_route(clean)
    # Resampling may move an outline by a cell, so only cells further from one must agree.
    settled = ndimage.minimum_filter(obstacles, 3) == ndimage.maximum_filter(obstacles, 3)
    probes = grid.centres(*np.nonzero(np.pad(settled[2:-2, 2:-2], 2)))[::7]

    def seen(scenario, points):
        return chance_seen(scenario.terrain, scenario.observers, points, 1.0)

    def check(folder, keys):
        other = site.scenario(folder, keys)
        other = replace(other, terrain=replace(other.terrain, woods=None))  # As a raster has it.
        to_other = Transformer.from_crs(UTM, other.terrain.grid.crs, always_xy=True).transform
        there, blocked = np.column_stack(to_other(*probes.T)), obstacles[grid.index(probes)]
        assert np.mean(other.terrain.obstacles[other.terrain.grid.index(there)] != blocked) < 0.005
        assert (
            np.mean(abs(seen(other, there[~blocked]) - seen(clean, probes[~blocked])) > 0.1) < 0.03
        )

        route = careful_route(other)
        assert not obstacles[grid.index(Polyline(route).resampled(0.2))].any()
        exposures = [
            seen(clean, Polyline(path).resampled(0.5)).sum() / 2 for path in (route, reference)
        ]
        assert exposures[0] == pytest.approx(exposures[1], rel=0.1)
        assert exposures[1] > 5
        assert Polyline(route).length == pytest.approx(Polyline(reference).length, rel=0.1)

    return check


def surveyed(site, folder, name, crs, transform, shape, unit=1.0, **band):
    values = (site.sampled(name, crs, transform, shape) / unit).astype(np.float32)
    return write(folder / f"{name}.tif", values, transform, crs, nodata=np.nan, **band)


@pytest.mark.parametrize(
    ("crs", "across", "down", "unit"),
    [
        ("EPSG:4326", 1e-5, 1e-5, 1.0),
        ("EPSG:3857", 1.2, 1.2, 1.0),
        ("EPSG:3419+6360", 3.0, 3.0, 1200 / 3937),
        ("EPSG:32615", 1.0, 1.0, 1.0),
        (UTM, 0.8, 1.25, 1.0),
    ],
    ids=["degrees", "web mercator", "state plane in feet", "the next zone", "not square"],
)
def test_other_coordinate_systems(site, check, tmp_path, crs, across, down, unit):
    lattice = site.lattice(crs, across, down)
    check(tmp_path, {n: surveyed(site, tmp_path, n, crs, *lattice, unit) for n in site.layers})


def test_rotated_cells(site, check, tmp_path):
    turned = Affine.translation(*site.at(100, 100)) * Affine.rotation(30)
    lattice = turned * Affine(1, 0, -140, 0, -1, 140), (280, 280)
    check(tmp_path, {n: surveyed(site, tmp_path, n, UTM, *lattice) for n in site.layers})


@pytest.mark.parametrize(("crs", "cell"), [(UTM, 2.3), ("EPSG:4326", 2e-5)])
def test_ground_on_a_grid_of_its_own(site, check, tmp_path, crs, cell):
    ground = surveyed(site, tmp_path, "ground", crs, *site.lattice(crs, cell))
    check(tmp_path, {"surface": site.files["surface"], "ground": ground})


def test_surface_alone(site, check, tmp_path):
    with pytest.warns(StalcWarning, match="ground is estimated"):
        check(tmp_path, {"surface": site.files["surface"]})


def test_web_mercator_metres_become_metres(tmp_path):
    """At 60 degrees north they are half as long, so a slope of 20 degrees in them is one of 36."""
    ramp = np.tile(np.arange(100, dtype=np.float32) * np.tan(np.radians(20)) + 50, (100, 1))
    transform = Affine(1, 0, 1_000_000, 0, -1, 8_399_738)
    file = write(tmp_path / "ramp.tif", ramp.astype(np.float32), transform, "EPSG:3857")
    terrain = load(ground=file)
    assert CRS(terrain.grid.crs).to_epsg() == 32632
    assert np.diff(terrain.grid.bounds[::2]) == pytest.approx(50, abs=1.5)
    assert terrain.obstacles[5:-5, 5:-5].all()
    assert not load(ground=file, max_slope=38).obstacles[5:-5, 5:-5].any()


def test_zipped_srtm_tile(tmp_path):
    """Heights rise by a metre a pixel toward the east."""
    heights = np.tile(np.arange(100, 1301, dtype=">i2"), (1201, 1))
    with zipfile.ZipFile(tmp_path / "N39W099.SRTMGL3.hgt.zip", "w") as archive:
        archive.writestr("N39W099.hgt", heights.tobytes())
    with pytest.warns(StalcWarning, match="coarser than a robot.*may be blocked or in plain view"):
        terrain = load(
            ground=tmp_path / "N39W099.SRTMGL3.hgt.zip", bounds=[-98.502, 39.498, -98.498, 39.502]
        )
    assert terrain.grid.cell <= 2
    point = Transformer.from_crs(4326, terrain.grid.crs, always_xy=True).transform(-98.4995, 39.5)
    assert terrain.ground[terrain.grid.index(point)] == pytest.approx(700.6, abs=0.03)


def write_cloud(path, x, y, z, classes, crs=UTM, version="1.4"):
    header = laspy.LasHeader(point_format=6 if version == "1.4" else 1, version=version)
    header.scales, header.offsets = [0.001] * 3, [x.min().round(), y.min().round(), 0]
    if crs:
        header.add_crs(CRS(crs))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z, cloud.classification = x, y, z, classes
    cloud.write(path)
    return str(path)


def returns(site):
    """A ground point in every cell, a point on everything that stands, a wire and some noise."""
    rows, cols = np.indices(site.ground.shape).reshape(2, -1)
    x, y = site.transform * (cols + 0.5, rows + 0.5)
    ground, surface = site.ground.ravel(), site.surface.ravel()
    parts = [
        (rows >= 0, ground, 2),
        (surface > ground, surface, 5),
        (rows // 4 == 25, ground + 12, 14),
        (cols % 50 == 0, ground + 90, 18),
        (cols % 60 == 0, ground - 30, 7),
    ]
    stacks = [(x[kept], y[kept], z[kept], np.full(kept.sum(), kind)) for kept, z, kind in parts]
    return [np.concatenate(column) for column in zip(*stacks, strict=True)]


@pytest.mark.parametrize(("suffix", "version"), [("las", "1.2"), ("laz", "1.4")])
def test_classified_point_cloud(site, clean, tmp_path, suffix, version):
    cloud = write_cloud(tmp_path / f"site.{suffix}", *returns(site), version=version)
    assert_same(load(surface=cloud), clean, 1e-3)
    np.testing.assert_allclose(load(ground=cloud).surface, clean.ground, rtol=0, atol=1e-3)


def test_cloud_in_tiles_with_heights_in_feet(site, clean, tmp_path):
    x, y, z, classes = returns(site)
    for name, kept in (("west", x < site.at(90, 0)[0]), ("east", x > site.at(90, 0)[0])):
        points = x[kept], y[kept], z[kept] / FOOT, classes[kept]
        write_cloud(tmp_path / f"{name}.laz", *points, crs=f"{UTM}+8228")
    assert_same(load(surface=tmp_path / "*.laz"), clean, 1e-3)


@pytest.mark.parametrize("classified", [True, False])
def test_scattered_cloud_with_no_ground_under_the_trees(site, check, tmp_path, classified):
    east, north = np.random.default_rng(0).uniform(0, 200, (2, 100_000))
    cells = (200 - north).astype(int), east.astype(int)
    classes = np.where(site.surface[cells] > site.ground[cells], 5, 2 if classified else 1)
    cloud = write_cloud(tmp_path / "c.las", *site.at(east, north), site.surface[cells], classes)
    check(tmp_path, {"surface": cloud})


def test_water_and_gaps_in_a_cloud_are_not_drivable(site, tmp_path):
    x, y, z, classes = returns(site)
    pond = np.hypot(x - site.at(60, 100)[0], y - site.at(60, 100)[1]) < 8
    gap = np.hypot(x - site.at(60, 70)[0], y - site.at(60, 70)[1]) < 8
    points = x, y, z, np.where(pond, 9, classes)
    terrain = load(surface=write_cloud(tmp_path / "c.las", *(column[~gap] for column in points)))
    places = [site.at(60, 100), site.at(60, 70), site.at(60, 85)]
    assert terrain.obstacles[terrain.grid.index(places)].tolist() == [True, True, False]


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_cloud_that_is_cut_short_or_has_no_crs(site, tmp_path, suffix):
    path = tmp_path / f"c.{suffix}"
    write_cloud(path, *returns(site), crs=None)
    with pytest.raises(InputError, match=r"terrain\.crs"):
        load(surface=path)
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(InputError, match=rf"c\.{suffix} is (cut short|not a readable)"):
        load(surface=path, crs=UTM)


@pytest.mark.parametrize("turn", [2, 30, 45])
def test_no_low_post_is_lost_between_the_cells(site, tmp_path, turn):
    posts = np.zeros((200, 200), bool)
    posts[5::7, 5::7] = True
    hill = 100 + 0.3 * np.indices(posts.shape, np.float32)[1]
    transform = site.transform * Affine.rotation(turn)
    terrain = load(
        surface=write(tmp_path / "s.tif", hill + 0.8 * posts, transform),
        ground=write(tmp_path / "g.tif", hill, transform),
    )
    rows, cols = np.nonzero(posts)
    places = np.column_stack(transform * (cols + 0.5, rows + 0.5))
    assert terrain.obstacles[terrain.grid.index(places)].all()
    assert np.count_nonzero(terrain.obstacles & ~terrain.holes) < 1.5 * len(places)
