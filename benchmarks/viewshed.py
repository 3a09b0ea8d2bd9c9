"""One viewshed beside GDAL's, for speed and against rays cast one by one.

STALC_TEST_DATA=FOLDER python -m benchmarks.viewshed
"""

import ctypes
import ctypes.util
import os
import time
from collections.abc import Callable
from ctypes import c_char_p, c_double, c_int, c_void_p
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray

from stalc.core.geometry import Point
from stalc.mission.reader import read_mission
from stalc.scenario.load import load_scenario
from stalc.terrain.model import Terrain
from stalc.visibility.rays import sees
from stalc.visibility.viewshed import viewshed

EYE, TARGET = 4.0, 1.0
FLOAT32, BYTE = 6, 1


class Gdal:
    """GDAL's C interface, from the library that rasterio brings, with the surface in memory."""

    def __init__(self, terrain: Terrain) -> None:
        bundled = Path(rasterio.__file__).parents[1].glob("rasterio.libs/libgdal*")
        self.library = ctypes.CDLL(str(next(bundled, None) or ctypes.util.find_library("gdal")))
        self.terrain, grid = terrain, terrain.grid
        self.call("GDALAllRegister")
        driver = self.call("GDALGetDriverByName", c_char_p(b"MEM"))
        dataset = self.call("GDALCreate", driver, b"", grid.cols, grid.rows, 1, FLOAT32, None)
        transform = (c_double * 6)(grid.west, grid.cell, 0, grid.north, 0, -grid.cell)
        self.call("GDALSetGeoTransform", dataset, transform)
        self.band = self.call("GDALGetRasterBand", dataset, 1)
        self.transfer(self.band, terrain.surface, FLOAT32, write=True)

    def call(self, name: str, *arguments: object) -> c_void_p:
        function = getattr(self.library, name)
        function.restype = c_void_p
        return c_void_p(function(*arguments))

    def transfer(self, band: c_void_p, array: NDArray, kind: int, *, write: bool) -> None:
        size, data = array.shape[::-1], c_void_p(array.ctypes.data)
        self.call("GDALRasterIO", band, c_int(write), 0, 0, *size, data, *size, kind, 0, 0)

    def viewshed(self, eye: Point) -> NDArray[np.bool_]:
        values = map(c_double, (*eye, EYE, TARGET, 1, 0, 0, -1, 6 / 7))
        edge_mode, no_limit, visible_or_not = 2, c_double(0), 1
        options = edge_mode, no_limit, None, None, visible_or_not, None
        result = self.call("GDALViewshedGenerate", self.band, b"MEM", b"", None, *values, *options)
        seen = np.empty(self.terrain.grid.shape, bool)
        self.transfer(self.call("GDALGetRasterBand", result, 1), seen, BYTE, write=False)
        self.call("GDALClose", result)
        return seen


def best_times(*works: Callable[[], object]) -> list[float]:
    """The least CPU milliseconds of each, taking turns."""
    times = np.empty((9, len(works)))
    for turn, which in np.ndindex(times.shape):
        start = time.process_time()
        works[which]()
        times[turn, which] = time.process_time() - start
    return list(1e3 * times.min(axis=0))


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(
        "site, cells | ms: ours, GDAL, ratio | % of drivable cells falsely hidden, seen: ours, GDAL"
    )
    for path in sorted(Path(os.environ["STALC_TEST_DATA"], "missions").glob("*.yaml")):
        mission = read_mission(path)
        whole = mission.terrain.model_copy(update={"bounds": None})
        scenario = load_scenario(mission.model_copy(update={"terrain": whole}))
        terrain, gdal = scenario.terrain, Gdal(scenario.terrain)
        drivable = ~terrain.obstacles
        targets = terrain.grid.centres(*np.nonzero(drivable))
        middle = targets[np.hypot(*(targets - targets.mean(axis=0)).T).argmin()]
        for eye in (*(observer.centre for observer in scenario.observers), tuple(middle)):
            works = partial(viewshed, terrain, eye, EYE, TARGET), partial(gdal.viewshed, eye)
            ours, theirs = best_times(*works)
            truth = sees(terrain, eye, EYE, targets, TARGET)
            errors = [
                f"{100 * wrong.mean():6.3f}"
                for seen in (work()[drivable] for work in works)
                for wrong in (truth & ~seen, seen & ~truth)
            ]
            size = f"{terrain.grid.cols} x {terrain.grid.rows}"
            print(f"{path.stem:7}{size:12}|{ours:6.2f}{theirs:6.1f}{theirs / ours:5.1f} |", *errors)
    print(f"load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
