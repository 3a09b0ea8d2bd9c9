"""Loading terrain beside a plain read with rasterio, `stalc check`, and the estimate of the ground.

[STALC_TEST_DATA=FOLDER] python -m benchmarks.terrain
"""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT

from stalc.mission.terrain import TerrainSpec
from stalc.simulation.sites import write_example
from stalc.terrain.load import load_terrain
from stalc.terrain.model import Terrain

SIZES = (500, 1581, 5000)


def load(surface: Path, ground: Path | None = None) -> Terrain:
    with warnings.catch_warnings(action="ignore"):
        return load_terrain(TerrainSpec(surface=[surface], ground=[ground] if ground else []))


def read_plainly(*files: Path) -> object:
    return [rasterio.open(file).read(1) for file in files]


def prepare(folder: Path, size: int) -> None:
    write_example("meadow", folder, size=size)
    for name in ("dsm", "dtm"):
        with (
            rasterio.open(folder / f"{name}.tif") as file,
            WarpedVRT(file, crs="EPSG:4326", nodata=-9999, resampling=Resampling.nearest) as warped,
        ):
            rasterio.shutil.copy(warped, folder / f"{name}_degrees.tif", tiled=True)


def timed(work: Callable[..., object], *arguments: object) -> str:
    began = time.process_time()
    work(*arguments)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{time.process_time() - began:.2f} s, {megabytes:.0f} MB"


def apart(work: Callable[..., object], *arguments: object) -> str:
    """In a process of its own, so that the peak memory is this work's."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(timed, (work, *arguments))


def loading(folder: Path) -> None:
    print("| km² | rasterio's read alone | Surface and ground | In degrees | Surface alone |")
    for size in SIZES:
        site = folder / str(size)
        apart(prepare, site, size)
        pair = site / "dsm.tif", site / "dtm.tif"
        degrees = site / "dsm_degrees.tif", site / "dtm_degrees.tif"
        cases = (read_plainly, *pair), (load, *pair), (load, *degrees), (load, pair[0])
        print(f"| {size**2 / 1e6:.2g} |", " | ".join(apart(*case) for case in cases), "|")


def checking(mission: Path) -> None:
    seconds = []
    for _ in range(3):
        before = os.times()
        command = [Path(sys.executable).with_name("stalc"), "check", mission]
        subprocess.run(command, cwd=mission.parent, check=True, capture_output=True)
        seconds.append(sum(os.times()[2:4]) - sum(before[2:4]))
    print(f"stalc check, 500 m, start to exit: {min(seconds):.1f} s of CPU")


def estimating(sites: Path) -> None:
    print("| Site | Over 2 m tall, taken as drivable | Drivable, taken as blocked |")
    for surface in sorted(sites.glob("*/dsm.tif")):
        if (ground := surface.with_name("dtm.tif")).exists():
            surveyed, blocked = load(surface, ground), load(surface).obstacles
            missed = np.mean(~blocked[surveyed.surface - surveyed.ground > 2])
            lost = np.mean(blocked[~surveyed.obstacles])
            print(f"| {surface.parent.name} | {missed:.1%} | {lost:.1%} |")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        loading(Path(scratch))
        checking(Path(scratch) / "500" / "mission.yaml")
    if data := os.environ.get("STALC_TEST_DATA"):
        estimating(Path(data) / "sites")
    print(f"CPU time on one core; load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
