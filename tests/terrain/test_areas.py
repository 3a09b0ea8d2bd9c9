"""The user's own layers, in every format, against the polygon that they hold."""

import json
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
from PIL import Image
from pyproj import Transformer
from rasterio.transform import Affine

from stalc.core.errors import InputError, StalcWarning
from stalc.core.raster import Grid
from stalc.mission.terrain import TerrainSpec
from stalc.terrain.aerial import aerial
from tests.terrain.forms import UTM, load, write


@pytest.fixture(scope="module")
def pond(site):
    """With an island, and with no side along the edge of a cell."""
    shore = [site.at(40.3, 90.4), site.at(80.6, 85.2), site.at(70.2, 125.7), site.at(45.5, 118.3)]
    return shapely.Polygon(
        shore, [shapely.box(*site.at(55.4, 100.4), *site.at(62.6, 108.6)).exterior]
    )


def touched(grid, shape):
    x, y = np.moveaxis(grid.centres(*np.indices(grid.shape)), -1, 0)
    shapely.prepare(shape)
    return shapely.intersects(shape, shapely.box(x - 0.5, y - 0.5, x + 0.5, y + 0.5))


def write_vector(path, shapes, crs, **options):
    to_crs = Transformer.from_crs(UTM, crs, always_xy=True).transform
    shapes = shapely.transform(shapes, lambda points: np.column_stack(to_crs(*points.T)))
    wkb, kind = shapely.to_wkb(shapes), shapes[0].geom_type
    pyogrio.raw.write(str(path), wkb, [], [], geometry_type=kind, crs=crs, **options)
    return path


@pytest.mark.parametrize(
    ("name", "crs", "driver"),
    [
        ("pond.geojson", "EPSG:4326", "GeoJSON"),
        ("pond.json", "EPSG:3857", "GeoJSON"),
        ("pond.gpkg", "EPSG:3419", "GPKG"),
        ("Teich ä #1.gpkg", "EPSG:4326", "GPKG"),
        ("pond.shp", "EPSG:32615", "ESRI Shapefile"),
        ("pond.kml", "EPSG:4326", "KML"),
    ],
)
def test_vector_formats(site, clean, pond, tmp_path, name, crs, driver):
    file = write_vector(tmp_path / name, [pond], crs, driver=driver)
    archive = tmp_path / ("pond.kmz" if driver == "KML" else "pond.zip")
    members = list(tmp_path.iterdir())
    with zipfile.ZipFile(archive, "w") as zipped:
        for member in members:
            zipped.write(member, member.name)
    expected = clean.obstacles | touched(clean.grid, pond)
    for layer in (file, archive):
        assert np.count_nonzero(load(**site.files, obstacles=layer).obstacles != expected) <= 1


def test_every_layer_and_kind_of_shape_counts(site, clean, pond, tmp_path):
    fence = shapely.LineString([site.at(10.2, 60.1), site.at(60.7, 72.4)])
    post = shapely.Point(site.at(20.5, 100.5))
    for name, shape in {"pond": pond, "fence": fence}.items():
        write_vector(tmp_path / "all.gpkg", [shape], UTM, layer=name)
    (tmp_path / "post.geojson").write_text(shapely.to_geojson(post), encoding="utf-16")
    corners = [site.at(50.5, 50.5), site.at(60.5, 50.5), site.at(60.5, 55.2)]
    terrain = load(
        **site.files, obstacles=[tmp_path / "all.gpkg", tmp_path / "post.geojson", corners]
    )
    everything = shapely.union_all([pond, fence, post, shapely.Polygon(corners)])
    np.testing.assert_array_equal(
        terrain.obstacles, clean.obstacles | touched(clean.grid, everything)
    )


@pytest.mark.parametrize("form", ["corners", "polygon", "outline"])
def test_boundary(site, pond, tmp_path, form):
    boundary = list(pond.exterior.coords)
    if form != "corners":
        shape = pond.exterior if form == "outline" else shapely.Polygon(boundary)
        shape = shapely.LineString(shape) if form == "outline" else shape
        boundary = write_vector(tmp_path / "limit.kml", [shape], "EPSG:4326", driver="KML")
    terrain = load(ground=site.files["ground"], boundary=boundary)
    assert terrain.grid.bounds == (*site.at(40, 85), *site.at(81, 126))
    centres = terrain.grid.centres(*np.indices(terrain.grid.shape))
    inside = shapely.contains_xy(shapely.Polygon(pond.exterior), centres[..., 0], centres[..., 1])
    assert np.count_nonzero(terrain.obstacles == inside) <= 1


def test_see_through_area_blocks_driving_but_not_sight(site, clean):
    corners = [site.at(*corner) for corner in [(-5, -5), (99.5, -5), (99.5, 205), (-5, 205)]]
    terrain = load(**site.files, see_through=corners)
    assert (clean.surface > clean.ground)[:, :100].any()
    np.testing.assert_array_equal(terrain.surface[:, :100], clean.ground[:, :100])
    np.testing.assert_array_equal(terrain.surface[:, 100:], clean.surface[:, 100:])
    np.testing.assert_array_equal(terrain.obstacles, clean.obstacles)


@pytest.mark.parametrize(("free", "nodata"), [(0, None), (0, 0), (255, 255)])
def test_raster_of_obstacles_keeps_its_smallest_pixel(site, tmp_path, free, nodata):
    marks = np.full((100, 100), free, np.uint8)
    marks[17, 42] = 1
    transform = site.transform * Affine.translation(50, 60) * Affine.scale(0.1)
    layer = write(tmp_path / "marks.tif", marks, transform, nodata=nodata)
    terrain = load(ground=site.files["ground"], obstacles=layer)
    assert np.argwhere(terrain.obstacles).tolist() == [[61, 54]]


def nav2_map(folder, origin, shades=(0, 205, 254), **keys):
    """20 by 10 m: free, but for an occupied square 2 m from the origin, and an unknown corner."""
    occupied, unknown, free = shades
    pixels = np.full((40, 80), free, np.uint8)
    pixels[-12:-8, 8:12], pixels[:8, -8:] = occupied, unknown
    Image.fromarray(pixels).save(folder / "map.pgm")
    keys |= {"image": "map.pgm", "resolution": 0.25, "origin": origin, "free_thresh": 0.196}
    (folder / "map.yaml").write_text(json.dumps(keys))
    return folder / "map.yaml"


@pytest.mark.parametrize(
    ("shades", "keys"),
    [
        ((0, 205, 254), {"negate": 0}),
        ((255, 50, 0), {"negate": 1}),
        ((100, 255, 0), {"mode": "raw"}),
    ],
)
def test_nav2_map(site, tmp_path, shades, keys):
    layer = nav2_map(tmp_path, [*site.at(30, 40), 0], shades, **keys)
    terrain = load(ground=site.files["ground"], obstacles=layer)
    assert terrain.grid.centres(*np.nonzero(terrain.obstacles)).tolist() == [[*site.at(32.5, 42.5)]]


def test_turned_nav2_map_in_the_ros_map_frame(site, tmp_path):
    with pytest.warns(StalcWarning, match="south-west corner"):
        terrain = load(
            ground=site.files["ground"], obstacles=nav2_map(tmp_path, [30, 40, np.pi / 2])
        )
    assert terrain.grid.centres(*np.nonzero(terrain.obstacles)).tolist() == [[*site.at(27.5, 42.5)]]


def test_layer_that_misses_the_map_is_refused(site, pond, tmp_path):
    (tmp_path / "a.geojson").write_text(shapely.to_geojson(shapely.transform(pond, np.fliplr)))
    with pytest.raises(InputError, match=r"obstacles: nothing in .*a\.geojson.*swapped"):
        load(**site.files, obstacles=tmp_path / "a.geojson")
    far = write(tmp_path / "b.tif", np.ones((5, 5), np.uint8), site.transform, "EPSG:32615")
    with pytest.raises(InputError, match=r"b\.tif lies off the map"):
        load(**site.files, obstacles=far)


@pytest.mark.parametrize("suffix", ["geojson", "kml", "gpkg", "shp", "zip", "yaml", "tif"])
@pytest.mark.parametrize("content", ["", "[1, 2", '{"type": "Polygon", "coordinates": [[1]]}'])
def test_broken_layer_is_named(site, tmp_path, suffix, content):
    (tmp_path / f"broken.{suffix}").write_text(content)
    with pytest.raises(InputError, match=rf"broken\.{suffix}"):
        load(ground=site.files["ground"], obstacles=tmp_path / f"broken.{suffix}")


def test_aerial_image_with_a_world_file(site, clean, tmp_path):
    pixels = np.zeros((100, 200, 3), np.uint8)
    pixels[:, :100], pixels[:, 100:] = (200, 10, 20), (30, 40, 220)
    Image.fromarray(pixels).save(tmp_path / "photo.png")
    west, north = site.at(0.25, 199.75)
    (tmp_path / "photo.pgw").write_text(f"0.5\n0\n0\n-0.5\n{west}\n{north}\n")
    spec = TerrainSpec(**site.files, image=tmp_path / "photo.png")
    grid = Grid(clean.grid.west, clean.grid.north, 2.0, 100, 100, clean.grid.crs)
    picture = aerial(spec, grid)[grid.index([site.at(20, 180), site.at(80, 180), site.at(20, 20)])]
    assert picture.tolist() == [[200, 10, 20], [30, 40, 220], [225, 225, 225]]
    assert aerial(TerrainSpec(**site.files), grid) is None
    (tmp_path / "photo.pgw").unlink()
    with pytest.raises(InputError, match="needs a georeference"):
        load(**site.files, image=tmp_path / "photo.png")


def test_shape_that_reaches_round_the_globe(site, tmp_path):
    _, lat = Transformer.from_crs(UTM, 4326, always_xy=True).transform(*site.at(100, 50.5))
    (tmp_path / "sea.geojson").write_text(shapely.to_geojson(shapely.box(-179, -80, -9, lat)))
    terrain = load(ground=site.files["ground"], obstacles=tmp_path / "sea.geojson")
    assert terrain.obstacles[149:].all()
    assert not terrain.obstacles[:149].any()
