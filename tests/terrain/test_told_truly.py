"""Data that would pass for something else: rounding, false returns, odd CRSs and odd files."""

import struct

import laspy
import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pyproj import CRS
from rasterio.shutil import copy
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT

from stalc.core.errors import InputError
from tests.terrain.forms import UTM, assert_same, load, write
from tests.terrain.test_resampled_forms import returns, write_cloud
from tests.woods.clouds import LEVEL, at, field

PLACE = Affine(1, 0, 500_000, 0, -1, 4_400_060)
MOON = "+proj=stere +lat_0=90 +R=1737400"
US_FOOT = 1200 / 3937


@pytest.mark.parametrize("kind", ["float32", "float64"])
@pytest.mark.parametrize("unit", [None, "ft"])
def test_whole_numbers_in_a_float_file_are_as_in_an_integer_one(tmp_path, kind, unit):
    cell = 0.5 if unit else 1
    slope = np.round(100 + 0.05 * np.indices((60, 100))[1])
    place = PLACE * Affine.scale(cell)
    floats, integers = (
        load(ground=write(tmp_path / f"{each}.tif", slope.astype(each), place), height_unit=unit)
        for each in (kind, "int16")
    )
    assert_same(floats, integers, 1e-4)
    assert not floats.obstacles.any()


def test_a_drawn_box_of_a_whole_metre_keeps_its_walls(tmp_path):
    floor = np.full((60, 60), 100, np.float32)
    floor[20:30, 20:30] += 1
    terrain = load(ground=write(tmp_path / "g.tif", floor, PLACE))
    np.testing.assert_array_equal(terrain.ground, floor)


@pytest.mark.parametrize("kind", [0, 1, 5, 49, 146])
@pytest.mark.parametrize(
    "band", [(25, 60, 0.1), (40, 120, 0.5), (300, 302, 0.5), (2000, 2500, 0.02)]
)
def test_false_returns_over_empty_air_are_nothing(tmp_path, kind, band):
    terrain = load(surface=field(tmp_path / "c.laz", (28, 36, *band, kind)))
    assert not terrain.obstacles.any()
    assert terrain.surface.max() == pytest.approx(LEVEL, abs=0.01)
    assert not terrain.woods.foliage.values.any()


def test_false_returns_go_and_the_woods_and_towers_under_them_stay(tmp_path):
    real = (10, 30, 25, 32, 0.6, 1), (50, 62, 90, 90.1, 1, 1)
    clean = load(surface=field(tmp_path / "clean.laz", *real))
    noisy = load(surface=field(tmp_path / "noisy.laz", *real, (0, 80, 130, 400, 0.03, 1)))
    assert clean.surface[:, [20, 50, 61]].mean(axis=0) - LEVEL == pytest.approx([30, 90, 90], abs=2)
    assert np.mean(abs(noisy.surface - clean.surface) > 7) < 0.005
    assert noisy.surface.max() < LEVEL + 91


def test_a_cloud_of_heights_above_the_ground_has_no_holes(tmp_path):
    cloud = laspy.read(field(tmp_path / "c.las", (20, 40, 8, 16, 0.6, 1)))
    cloud.z -= LEVEL
    cloud.write(tmp_path / "c.las")
    assert not load(surface=tmp_path / "c.las").holes.any()


def test_a_warped_vrt_keeps_its_holes(site, tmp_path):
    ground = site.ground - site.ground.mean()  # Near sea level, where 0 is a height.
    ground[80:120, 80:120] = -9999
    with (
        rasterio.open(write(tmp_path / "g.tif", ground, site.transform, nodata=-9999)) as source,
        WarpedVRT(source, crs="EPSG:32613") as warped,
    ):
        copy(warped, tmp_path / "g.vrt", driver="VRT")
        holes = warped.read(1, masked=True).mask
    assert holes.mean() > 0.1
    np.testing.assert_array_equal(load(ground=tmp_path / "g.vrt").holes, holes)


def with_geo_keys(path, keys, numbers=()):
    """`keys` are GeoTIFF's: a code, or for a number its place among the `numbers`, in a list."""
    rows = [
        (key, 34736, 1, value[0]) if isinstance(value, list) else (key, 0, 1, value)
        for key, value in sorted(keys.items())
    ]
    records = {34735: np.array([(1, 1, 0, len(rows)), *rows], "<u2").tobytes()}
    records |= {34736: struct.pack(f"<{len(numbers)}d", *numbers)} if numbers else {}
    cloud = laspy.read(path)
    cloud.vlrs += [laspy.VLR("LASF_Projection", tag, "", data) for tag, data in records.items()]
    cloud.write(path)
    return path


def test_a_cloud_with_a_user_defined_projection(site, clean, tmp_path):
    path = write_cloud(tmp_path / "c.las", *returns(site), crs=None, version="1.2")
    mercator = {1024: 1, 2048: 4326, 3072: 32767, 3074: 32767, 3075: 1, 3076: 9001}
    parameters = {3080: [0], 3081: [1], 3082: [2], 3083: [3], 3092: [4]}
    terrain = load(surface=with_geo_keys(path, mercator | parameters, (-99, 0, 5e5, 0, 0.9996)))
    assert_same(terrain, clean, 1e-3, crs=False)
    assert CRS(terrain.grid.crs).to_epsg(25) == 32614


@pytest.mark.parametrize("vertical", [{4096: 6360}, {4096: 5703, 4099: 9003}])
def test_a_cloud_whose_feet_only_its_vertical_crs_states(site, clean, tmp_path, vertical):
    x, y, z, classes = returns(site)
    path = write_cloud(tmp_path / "c.las", x, y, z / US_FOOT, classes, crs=None, version="1.2")
    terrain = load(surface=with_geo_keys(path, {1024: 1, 3072: 32614} | vertical))
    assert_same(terrain, clean, 1e-3)


def write_ply(path, points, form):
    header = f"ply\nformat {form} 1.0\ncomment made up\nelement vertex {len(points)}\n"
    header += "".join(f"property double {axis}\n" for axis in "xyz")
    rows = np.zeros(len(points), [("xyz", ">f8" if "big" in form else "<f8", 3), ("red", "u1")])
    rows["xyz"] = points
    text = "".join(f"{x:.3f} {y:.3f} {z:.3f} 0\n" for x, y, z in points).encode()
    body = text if form == "ascii" else rows.tobytes()
    path.write_bytes(f"{header}property uchar red\nend_header\n".encode() + body)
    return path


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian", "binary_big_endian"])
def test_a_ply_cloud_is_as_the_same_points_in_las(tmp_path, form):
    las = field(tmp_path / "c.las", (30, 42, 6, 6.05, 1, 1), classified=False)
    ply = write_ply(tmp_path / "c.ply", laspy.read(las).xyz, form)
    terrain = load(surface=ply, crs=UTM)
    assert_same(terrain, load(surface=las), 1e-3)
    assert terrain.obstacles[terrain.grid.index([at(36, 20), at(20, 20)])].tolist() == [True, False]
    with pytest.raises(InputError, match=r"terrain\.crs"):
        load(surface=ply)
    ply.write_bytes(ply.read_bytes()[:100_000])
    with pytest.raises(InputError, match=r"c\.ply is (cut short|not a readable)"):
        load(surface=ply, crs=UTM)


@given(st.binary(max_size=60), st.sampled_from([b"", b"ply\n", b"ply\nformat ascii 1.0\n"]))
def test_a_file_that_is_no_ply_is_refused(tmp_path_factory, rest, opening):
    path = tmp_path_factory.mktemp("ply") / "c.ply"
    path.write_bytes(opening + rest)
    with pytest.raises(InputError, match=r"c\.ply"):
        load(surface=path, crs=UTM)


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P"])
def test_a_heightmap_that_is_nearly_grey(tmp_path, mode):
    grey = np.indices((65, 65), np.uint8)[1]
    Image.fromarray(grey).save(tmp_path / "grey.png")
    tinted = Image.fromarray(np.dstack([grey, grey + 1, grey + (grey % 2)]))
    tinted.convert(mode, palette=Image.Palette.ADAPTIVE).save(tmp_path / "tinted.png")
    nearly, exactly = (
        load(ground=tmp_path / f"{n}.png", size=(65, 65, 9)) for n in ("tinted", "grey")
    )
    assert_same(nearly, exactly, crs=False)
    Image.fromarray(np.dstack([grey, grey, grey + 40])).save(tmp_path / "blue.png")
    with pytest.raises(InputError, match="colour picture"):
        load(ground=tmp_path / "blue.png", size=(65, 65, 9))


def test_another_planet_is_a_local_map_or_says_why_not(tmp_path):
    mare = np.full((60, 60), -3000.25, np.float32)
    terrain = load(ground=write(tmp_path / "moon.tif", mare, PLACE, MOON))
    assert (terrain.grid.crs, terrain.grid.bounds[0], terrain.ground.max()) == ("", 5e5, -3000.25)
    mars = write(tmp_path / "mars.tif", mare, Affine.scale(1e-5, -1e-5), "IAU_2015:49900")
    with pytest.raises(InputError, match=r"another planet.*Project it"):
        load(ground=mars)


def test_a_site_that_is_all_woods_is_no_clash_of_datums(tmp_path):
    ground = np.full((60, 60), 100.25, np.float32)
    canopy = np.random.default_rng(0).uniform(5, 25, ground.shape).astype(np.float32)
    canopy[30, 30:34] = 0
    surface = write(tmp_path / "s.tif", ground + canopy, PLACE)
    assert (
        ~load(surface=surface, ground=write(tmp_path / "g.tif", ground, PLACE)).obstacles
    ).sum() == 4
