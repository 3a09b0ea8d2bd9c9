"""A clean site, and ways to write it again as other people would have."""

import dataclasses
import warnings
from pathlib import Path

import numpy as np
import rasterio
import yaml
from pyproj import CRS, Transformer
from rasterio.transform import Affine
from scipy import ndimage

from stalc.mission.reader import read_mission
from stalc.mission.terrain import TerrainSpec
from stalc.mission.validation import validate
from stalc.scenario.load import load_scenario
from stalc.simulation.sites import write_example
from stalc.terrain.load import load_terrain

UTM = "EPSG:32614"


def write(path, values, transform, crs=UTM, *, driver="GTiff", nodata=None, mask=None, **band):
    """`band` may hold `scales`, `offsets` and `units`, each for the one band."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        rows, cols = values.shape
        with rasterio.open(
            path, "w", driver, cols, rows, 1, crs, transform, values.dtype, nodata
        ) as file:
            file.write(values, 1)
            for name, value in band.items():
                setattr(file, name, (value,))
            if mask is not None:
                file.write_mask(mask)
    return str(path)


def load(**keys):
    return load_terrain(validate(TerrainSpec, keys, "test"))


@dataclasses.dataclass
class Site:
    """The example's files, as plain rasterio reads them."""

    mission: Path
    surface: np.ndarray
    ground: np.ndarray
    transform: Affine

    @classmethod
    def generate(cls, name, folder, size):
        mission = write_example(name, folder, size=size)
        with rasterio.open(folder / "dsm.tif") as dsm, rasterio.open(folder / "dtm.tif") as dtm:
            return cls(mission, dsm.read(1), dtm.read(1), dsm.transform)

    @property
    def files(self):
        folder = self.mission.parent
        return {"surface": str(folder / "dsm.tif"), "ground": str(folder / "dtm.tif")}

    @property
    def layers(self):
        return {"surface": self.surface, "ground": self.ground}

    def at(self, east, north):
        """UTM coordinates of a point given from the south-west corner."""
        return self.transform.c + east, self.transform.f - len(self.ground) + north

    def pair(self, folder, change=lambda values: values, transform=None, suffix="tif", **options):
        """Both layers, changed alike."""
        return {
            name: write(
                folder / f"{name}.{suffix}", change(values), transform or self.transform, **options
            )
            for name, values in self.layers.items()
        }

    def sampled(self, name, crs, transform, shape):
        """A layer on another grid, as a survey on that grid would have found it."""
        rows, cols = np.indices(shape) + 0.5
        to_utm = Transformer.from_crs(crs, UTM, always_xy=True).transform
        x, y = ~self.transform * to_utm(*(transform * (cols, rows)))
        where = [y - 0.5, x - 0.5]
        values = ndimage.map_coordinates(self.ground, where, order=1, mode="nearest")
        if name == "surface":
            above = self.surface - self.ground
            values += ndimage.map_coordinates(above, where, order=0, mode="nearest")
        size = len(self.ground)
        return np.where((x < 0) | (y < 0) | (x > size) | (y > size), np.nan, values)

    def lattice(self, crs, across, down=None):
        """A north-up transform and shape that cover the site in another CRS."""
        size, down = len(self.ground), down or across
        to_crs = Transformer.from_crs(UTM, crs, always_xy=True)
        west, south, east, north = to_crs.transform_bounds(*self.at(0, 0), *self.at(size, size))
        shape = int(np.ceil((north - south) / down)), int(np.ceil((east - west) / across))
        return Affine(across, 0, west, 0, -down, north), shape

    def scenario(self, folder, terrain):
        """The example's mission on other terrain, with its positions in degrees."""
        mission = yaml.safe_load(self.mission.read_text())
        to_degrees = Transformer.from_crs(UTM, 4326, always_xy=True).transform
        for holder in (*mission["observers"], *mission["goals"], mission["team"]):
            key = "start" if "start" in holder else "position"
            holder[key] = dict(zip(("lon", "lat"), to_degrees(*holder[key]), strict=True))
        mission["terrain"] = {"obstacles": str(self.mission.parent / "water.geojson"), **terrain}
        (folder / "mission.yaml").write_text(yaml.safe_dump(mission))
        return load_scenario(read_mission(folder / "mission.yaml"))


def assert_same(terrain, clean, tolerance=0.0, crs=True):
    """The same cells with the same values, and so the same plan."""
    assert terrain.grid.shape == clean.grid.shape
    np.testing.assert_allclose(terrain.grid.bounds, clean.grid.bounds, rtol=0, atol=1e-3)
    if crs:
        assert CRS(terrain.grid.crs).equals(clean.grid.crs, ignore_axis_order=True)
    np.testing.assert_allclose(terrain.surface, clean.surface, rtol=0, atol=tolerance)
    np.testing.assert_allclose(terrain.ground, clean.ground, rtol=0, atol=tolerance)
    borderline = np.abs(clean.surface - clean.ground - 0.5) < 2 * tolerance
    np.testing.assert_array_equal(terrain.obstacles[~borderline], clean.obstacles[~borderline])
