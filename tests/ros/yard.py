"""A small flat site with one wall, and missions on it."""

import json

import numpy as np
import rasterio
import yaml
from rasterio.transform import Affine

from tests.terrain.test_resampled_forms import write_cloud

WEST, SOUTH, WIDTH, HEIGHT = 497_000.0, 3_918_000.0, 100, 60
CRS = "EPSG:32614"
WALL = (30, 34, 50, 36)
STARTS = {
    "alpha": (15, 20),
    "bravo": (10, 15),
    "charlie": (10, 25),
    "delta": (5, 20),
    "echo": (5, 10),
}


def at(x, y):
    return [WEST + x, SOUTH + y]


def write_mission(folder, robots=("alpha",), goal=(80, 20), wanted=None, fenced=False, **keys):
    """Robots face east. An observer to the north-east sees all but the wall's shadow."""
    ground = np.zeros((HEIGHT * 2, WIDTH * 2), np.float32)
    surface = ground.copy()
    west, south, east, north = (2 * edge for edge in WALL)
    surface[::-1][south:north, west:east] = 3.0
    if fenced:
        surface[:, 130:134] = 3.0
    for name, values in (("dsm", surface), ("dtm", ground)):
        with rasterio.open(
            folder / f"{name}.tif",
            "w",
            driver="GTiff",
            height=values.shape[0],
            width=values.shape[1],
            count=1,
            dtype="float32",
            crs=CRS,
            transform=Affine(0.5, 0, WEST, 0, -0.5, SOUTH + HEIGHT),
        ) as file:
            file.write(values, 1)
    mission = {
        "terrain": {"surface": "dsm.tif", "ground": "dtm.tif"},
        "observers": [{"position": at(42, 55), "sigma": 0, "height": 2, "range": 45}],
        "team": {
            "robots": [{"name": name, "start": at(*STARTS[name]), "heading": 0} for name in robots],
            "height": 1.0,
        },
        "goals": [{"position": at(*goal), "robots": wanted or len(robots)}],
        **keys,
    }
    path = folder / "mission.yaml"
    path.write_text(yaml.safe_dump(mission))
    return path


def write_area(path, *centres):
    """A GeoJSON file with a square of 6 m round each centre."""
    corners = np.array([(-3, -3), (3, -3), (3, 3), (-3, 3), (-3, -3)])
    squares = [[np.add(at(*centre), corners).tolist()] for centre in centres]
    shape = {"type": "MultiPolygon", "coordinates": squares}
    layer = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": CRS}},
        "features": [{"type": "Feature", "properties": {}, "geometry": shape}],
    }
    path.write_text(json.dumps(layer))


def under_crowns(folder):
    """The keys of a mission on the yard as a point cloud, with crowns over its middle."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, [[WIDTH], [HEIGHT]], (2, 4 * WIDTH * HEIGHT))
    leaves = (x > 22) & (x < 36) & (rng.random(len(x)) < 0.6)
    z, classes = leaves * rng.uniform(9, 15, len(x)), np.where(leaves, 1, 2)
    cloud = write_cloud(folder / "yard.laz", WEST + x, SOUTH + y, z, classes, CRS)
    return {"terrain": {"surface": cloud, "under_trees": True}}
