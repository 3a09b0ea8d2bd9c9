"""Forms that hold the clean site's very cells, and must give them back."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pyproj import CRS, Transformer
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT

from stalc.core.errors import InputError, StalcWarning
from stalc.scenario.places import locate
from tests.terrain.forms import UTM, assert_same, load, write

FOOT, US_FOOT = 0.3048, 1200 / 3937


def test_clean_site_is_read_as_it_is(site, clean):
    np.testing.assert_array_equal(load(**site.files, min_cover_width=0).surface, site.surface)
    np.testing.assert_array_equal(clean.ground, site.ground)
    np.testing.assert_array_equal(clean.obstacles, site.surface - site.ground > 0.5)
    assert clean.grid.bounds == (*site.at(0, 0), *site.at(200, 200))


@pytest.mark.parametrize(
    ("unit", "in_file", "in_mission"),
    [
        (FOOT, {"units": "ft"}, {}),
        (US_FOOT, {"units": "US survey foot"}, {}),
        (US_FOOT, {"crs": f"{UTM}+6360"}, {}),
        (FOOT, {"crs": f"{UTM}+8228"}, {}),
        (1.0, {"crs": f"{UTM}+5703"}, {}),
        (FOOT, {}, {"height_unit": "feet"}),
        (0.01, {}, {"height_unit": "cm"}),
    ],
)
def test_units_of_height(site, clean, tmp_path, unit, in_file, in_mission):
    files = site.pair(tmp_path, lambda values: values.astype(float) / unit, **in_file)
    assert_same(load(**files, **in_mission), clean, 3e-4)


@pytest.mark.parametrize(("name", "foot"), [("us-ft", US_FOOT), ("ft", FOOT)])
def test_map_in_feet_keeps_its_cells(site, clean, tmp_path, name, foot):
    crs = f"+proj=utm +zone=14 +datum=WGS84 +units={name}"
    transform = Affine.scale(1 / foot) * site.transform
    files = site.pair(tmp_path, lambda values: values / foot, transform, crs=crs)
    with pytest.raises(InputError, match=r"does not state the unit.*terrain\.height_unit"):
        load(**files)
    terrain = load(**files, height_unit=name)
    assert_same(terrain, clean, 3e-4, crs=False)
    in_feet = tuple(np.divide(site.at(30, 40), foot))
    assert locate(terrain, in_feet) == pytest.approx(site.at(30, 40), abs=1e-3)
    back = Transformer.from_crs(terrain.grid.crs, UTM, always_xy=True).transform(*site.at(3, 4))
    assert back == pytest.approx(site.at(3, 4), abs=1e-3)


@pytest.mark.parametrize("kind", ["int16", "uint16", "int32"])
def test_integers_with_scale_and_offset(site, clean, tmp_path, kind):
    files = site.pair(tmp_path, lambda z: ((z - 500) * 64).astype(kind), scales=1 / 64, offsets=500)
    assert_same(load(**files), clean)


@pytest.mark.parametrize(
    ("change", "pixels"),
    [
        (np.flipud, Affine(1, 0, 0, 0, -1, 200)),
        (np.fliplr, Affine(-1, 0, 200, 0, 1, 0)),
        (np.transpose, Affine(0, 1, 0, 1, 0, 0)),
        (lambda z: z.repeat(2, axis=0).repeat(4, axis=1), Affine.scale(1 / 4, 1 / 2)),
    ],
    ids=["south-up", "mirrored", "quarter-turn", "fine and not square"],
)
def test_other_layouts(site, clean, tmp_path, change, pixels):
    files = site.pair(tmp_path, change, site.transform * pixels)
    assert_same(load(**files, cell=1), clean, 1e-4)


def test_ascii_grid_with_and_without_its_crs(site, clean, tmp_path):
    files = site.pair(tmp_path, suffix="asc", driver="AAIGrid")
    assert_same(load(**files), clean)
    (tmp_path / "ground.prj").unlink()
    for sidecar in tmp_path.glob("*.aux.xml"):
        sidecar.unlink()
    assert_same(load(**files), clean)  # The surface's CRS holds for both.
    (tmp_path / "surface.prj").unlink()
    with pytest.raises(InputError, match=r"does not state its CRS\. Set terrain\.crs"):
        load(**files)
    assert_same(load(**files, crs=32614), clean)
    assert load(**files, crs="local").grid.crs == ""


def test_canopy_in_place_of_a_surface(site, clean, tmp_path):
    for nodata in (None, 0):
        canopy = write(
            tmp_path / "chm.tif", site.surface - site.ground, site.transform, nodata=nodata
        )
        assert_same(load(ground=site.files["ground"], canopy=canopy), clean)


def test_layers_of_different_extent_meet_in_their_overlap(site, tmp_path):
    ground = write(
        tmp_path / "g.tif", site.ground[20:, 50:], site.transform * Affine.translation(50, 20)
    )
    part = load(**site.files, bounds=[*site.at(50, 0), *site.at(200, 180)])
    assert_same(load(surface=site.files["surface"], ground=ground), part)


def quarters(site, folder, name):
    """Four overlapping tiles of unequal size, each with its place in the whole."""
    (folder / name).mkdir()
    return {
        write(
            folder / name / f"{top}_{left}.tif",
            site.layers[name][top:bottom, left:right],
            site.transform * Affine.translation(left, top),
        ): (left, top, right - left, bottom - top)
        for top, bottom in ((70, 200), (0, 75))
        for left, right in ((0, 120), (120, 200))
    }


def zipped(files, path):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"../tiles/{Path(file).name}")
    return str(path)


def vrt(site, tiles, path):
    sources = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{Path(file).relative_to(path.parent)}'
        f'</SourceFilename><SrcRect xOff="0" yOff="0" xSize="{w}" ySize="{h}"/>'
        f'<DstRect xOff="{x}" yOff="{y}" xSize="{w}" ySize="{h}"/></SimpleSource>'
        for file, (x, y, w, h) in tiles.items()
    )
    path.write_text(
        f'<VRTDataset rasterXSize="200" rasterYSize="200"><SRS>{UTM}</SRS>'
        f"<GeoTransform>{str(site.transform.to_gdal())[1:-1]}</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{sources}</VRTRasterBand></VRTDataset>'
    )
    return str(path)


@pytest.mark.parametrize("form", ["list", "pattern", "folder", "zip", "vrt", "vrt of a vrt"])
def test_several_tiles(site, clean, tmp_path, form):
    def named(name):
        tiles = quarters(site, tmp_path, name)
        inner = {vrt(site, tiles, tmp_path / f"{name}.vrt"): (0, 0, 200, 200)}
        return {
            "list": list(tiles),
            "pattern": str(tmp_path / name / "*.tif"),
            "folder": str(tmp_path / name),
            "zip": zipped(tiles, tmp_path / f"{name}.zip"),
            "vrt": next(iter(inner)),
            "vrt of a vrt": vrt(site, inner, tmp_path / f"outer {name}.vrt"),
        }[form]

    assert_same(load(surface=named("surface"), ground=named("ground")), clean)


def test_missing_tile_is_a_hole(site, tmp_path):
    terrain = load(ground=list(quarters(site, tmp_path, "ground"))[1:])
    expected = np.zeros((200, 200), bool)
    expected[75:, :120] = True
    np.testing.assert_array_equal(terrain.holes, expected)


def test_vrts_as_gdal_writes_them(site, clean, tmp_path):
    rasterio.shutil.copy(site.files["surface"], tmp_path / "copied.vrt", driver="VRT")
    with rasterio.open(site.files["ground"]) as file, WarpedVRT(file, crs=UTM) as warped:
        rasterio.shutil.copy(warped, tmp_path / "warped.vrt", driver="VRT")
    assert_same(load(surface=tmp_path / "copied.vrt", ground=tmp_path / "warped.vrt"), clean)


def test_gzipped_file_in_a_folder_with_an_odd_name(site, clean, tmp_path):
    packed = tmp_path / "Gelände #1 [neu] 50%!" / "höhe (1).tif.gz"
    packed.parent.mkdir()
    packed.write_bytes(gzip.compress(Path(site.files["ground"]).read_bytes()))
    surface = write(packed.parent / "dsm é.tif", site.surface, site.transform)
    assert_same(load(surface=surface, ground=packed), clean)


def test_png_heightmaps(site, clean, tmp_path):
    for name, values in site.layers.items():
        shades = np.round((values - 590) / 50 * 65535).astype(np.uint16)
        Image.fromarray(shades).save(tmp_path / f"{name}.png")
    files = {name: tmp_path / f"{name}.png" for name in site.layers}
    with pytest.raises(InputError, match=r"terrain\.size"):
        load(**files)
    terrain = load(**files, size=[200, 200, 50])
    assert (terrain.grid.bounds, terrain.grid.crs) == ((0, 0, 200, 200), "")
    np.testing.assert_allclose(terrain.surface + 590, clean.surface, rtol=0, atol=1e-3)
    assert np.mean(terrain.obstacles != clean.obstacles) < 1e-3


@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA", "P"])
def test_grey_is_grey_however_it_is_stored(tmp_path, mode):
    shades = np.tile(np.arange(0, 250, 10, dtype=np.uint8), (20, 1))
    Image.fromarray(shades).convert(mode).save(tmp_path / "ramp.png")
    terrain = load(ground=tmp_path / "ramp.png", size=[25, 20, 2.55])
    np.testing.assert_allclose(terrain.ground, shades / 100, atol=1e-5)


def test_colour_picture_is_not_elevation(tmp_path):
    Image.new("RGB", (20, 20), (10, 120, 30)).save(tmp_path / "photo.png")
    with pytest.raises(InputError, match="colour picture"):
        load(ground=tmp_path / "photo.png", size=[20, 20, 5])


@settings(max_examples=10)
@given(st.integers(-20, 150), st.integers(-20, 150), st.integers(30, 99), st.integers(30, 99))
def test_bounds_cut_out_the_same_cells(site, west, south, width, height):
    bounds = [*site.at(west, south), *site.at(west + width, south + height)]
    terrain = load(ground=site.files["ground"], bounds=bounds)
    rows = slice(max(0, 200 - south - height), 200 - south)
    np.testing.assert_array_equal(terrain.ground, site.ground[rows, max(0, west) : west + width])


def test_only_the_window_is_read_from_a_huge_file(site, clean, tmp_path):
    """The whole of it would be 40 GB."""
    transform = site.transform * Affine.translation(-50_000, -50_000)
    options = {
        "tiled": True,
        "sparse_ok": True,
        "bigtiff": "yes",
        "blockxsize": 1024,
        "blockysize": 1024,
    }
    with rasterio.open(
        tmp_path / "huge.tif", "w", "GTiff", 10**5, 10**5, 1, UTM, transform, "float32", **options
    ) as file:
        file.write(site.ground, 1, window=rasterio.windows.Window(50_000, 50_000, 200, 200))
    with pytest.raises(InputError, match=r"10,000,000,000 cells; the limit is 100,000,000"):
        load(ground=tmp_path / "huge.tif")
    assert_same(load(surface=site.files["surface"], ground=tmp_path / "huge.tif"), clean)


def test_fine_data_are_pooled_without_losing_a_post(tmp_path):
    ground = np.full((400, 400), 100, np.float32)
    surface = ground.copy()
    surface[103, 207] += 1
    transform = Affine(0.05, 0, 500_000, 0, -0.05, 4_400_000)
    terrain = load(
        surface=write(tmp_path / "s.tif", surface, transform),
        ground=write(tmp_path / "g.tif", ground, transform),
    )
    assert terrain.grid.cell == pytest.approx(0.5)
    assert np.argwhere(terrain.obstacles).tolist() == [[10, 20]]
    assert terrain.surface.max() < 100.02


def test_height_unit_overrules_a_file_and_says_so(site, tmp_path):
    with pytest.warns(StalcWarning, match="states another unit"):
        terrain = load(ground=site.files["ground"], height_unit="ft")
    np.testing.assert_allclose(terrain.ground, site.ground * FOOT, rtol=1e-6)
    assert CRS(terrain.grid.crs).to_epsg() == 32614
