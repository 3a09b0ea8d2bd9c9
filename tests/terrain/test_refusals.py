"""Terrain that would be misread gets a message that names the cause."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from rasterio.transform import Affine

from stalc.core.errors import InputError, StalcWarning
from stalc.terrain.sources import paths
from tests.terrain.forms import load, write


def test_layers_the_wrong_way_round(site):
    with pytest.raises(InputError, match="seem to be swapped"):
        load(surface=site.files["ground"], ground=site.files["surface"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda site: site.surface / 0.3048, "surface seems to be in feet"),
        (lambda site: site.surface + 31, r"about 3\d\.\d m apart.*vertical datums"),
        (lambda site: site.surface - site.ground, r"give it as terrain\.canopy"),
        (lambda site: site.surface * 100, r"not metres of land.*terrain\.height_unit"),
        (lambda site: site.surface.astype(np.complex64), "complex numbers"),
    ],
)
def test_surface_that_does_not_fit_the_ground(site, tmp_path, change, cause):
    surface = write(tmp_path / "s.tif", change(site), site.transform)
    with pytest.raises(InputError, match=cause):
        load(surface=surface, ground=site.files["ground"])


def test_surface_given_as_canopy(site):
    with pytest.raises(InputError, match=r"give it as terrain\.surface"):
        load(canopy=site.files["surface"], ground=site.files["ground"])


def test_trees_too_tall_for_metres(site, tmp_path):
    files = site.pair(tmp_path, lambda values: site.ground + 8 * (values - site.ground))
    with pytest.raises(InputError, match=r"Is it in feet\? Set terrain\.height_unit"):
        load(**files)
    stated = load(**files, height_unit="m")
    assert (stated.surface - stated.ground).max() > 60


@pytest.mark.parametrize("layers", [["ground"], ["surface"], ["ground", "surface"]])
def test_whole_metres_on_fine_cells_make_no_cliff_and_keep_a_wall(site, tmp_path, layers):
    south, east = np.indices(site.ground.shape)
    slope, wall = 600 + 0.05 * east + 0.02 * south, (south > 150) & (abs(east - 100) < 2)
    rounded = {name: (slope + 3 * wall * (name == layers[-1])).round() for name in layers}
    files = {
        name: write(tmp_path / f"{name}.tif", heights.astype(np.int16), site.transform)
        for name, heights in rounded.items()
    }
    with pytest.warns(StalcWarning, match="steps of 1 m"):
        terrain = load(**files)
    assert not terrain.obstacles[:145].any()
    assert terrain.obstacles[155:, 98:103].any(axis=1).all()
    assert abs(terrain.surface - slope)[10:145, 10:-10].max() < 0.25


@pytest.mark.parametrize(
    ("crs", "keys", "cause"),
    [
        ("EPSG:32615", {}, "do not overlap"),
        ("EPSG:4326", {}, "do not fit the CRS WGS 84"),
        ("EPSG:32614", {"crs": "EPSG:3857"}, "only for files that state none"),
        (None, {"crs": "UTM fourteen"}, "'UTM fourteen' is not a CRS"),
        (None, {"crs": "EPSG:4978"}, "not that of a map"),
        (None, {"cell": 100}, "less than three cells"),
    ],
)
def test_wrong_coordinate_systems(site, tmp_path, crs, keys, cause):
    surface = write(tmp_path / "s.tif", site.surface, site.transform, crs)
    with pytest.raises(InputError, match=cause):
        load(surface=surface, ground=site.files["ground"], **keys)


def test_degrees_with_no_crs(site, tmp_path):
    file = write(tmp_path / "g.tif", site.ground, Affine(1e-5, 0, -99, 0, -1e-5, 40), None)
    with pytest.raises(InputError, match=r"look like degrees.*EPSG:4326"):
        load(ground=file)
    with pytest.raises(InputError, match=r"less than three cells.*the CRS"):
        load(ground=file, crs="local")


def test_bounds_off_the_map(site):
    (west, south), (east, north) = site.at(10, 10), site.at(90, 90)
    with pytest.raises(InputError, match=r"covers x 500000 to 500200 .* swapped"):
        load(**site.files, bounds=[south, west, north, east])


def test_files_that_cannot_be_read(site, tmp_path):
    whole = Path(site.files["ground"]).read_bytes()
    (tmp_path / "cut.tif").write_bytes(whole[:-4000])
    (tmp_path / "page.tif").write_text("<html>Not found</html>")
    (tmp_path / "empty").mkdir()
    for name, cause in {
        "gone.tif": "does not exist",
        "gone*.tif": "does not exist",
        "cut.tif": "damaged|cannot open",
        "page.tif": "is not a raster",
        "empty": "holds no file",
    }.items():
        with pytest.raises(InputError, match=cause) as caught:
            load(ground=tmp_path / name)
        assert name in str(caught.value)


def test_archive_that_unpacks_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.tif", bytes(2000))
    with pytest.raises(InputError, match="unpacks to more than"):
        load(ground=tmp_path / "a.zip")


def test_folder_that_holds_both_layers(site):
    with pytest.raises(InputError, match=r"dsm\.tif and dtm\.tif cover the same ground"):
        load(ground=site.mission.parent)


def test_size_of_what_is_no_heightmap(site):
    with pytest.raises(InputError, match="has its own size"):
        load(**site.files, size=[100, 100, 10])
