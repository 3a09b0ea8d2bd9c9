"""The same missions in the built-in simulator (one process) and in Gazebo (ROS 2 nodes).

python -m benchmarks.gazebo [MISSION ... | --by-camera]

Without missions it drives the real meadow and hills, or else the bundled meadow. `--by-camera`
has two robots cross a forest and a town of 150 m in Gazebo, with cameras for their only sensors.
"""

import argparse
import os
import re
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely
import yaml

from stalc.base.pipeline import plan_mission
from stalc.core import progress
from stalc.core.errors import StalcWarning
from stalc.mission.reader import read_mission
from stalc.report.metrics import measure
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Drive
from stalc.simulation.run import simulate
from stalc.simulation.sites import write_example
from stalc_ros.tools.runner import run

COLUMNS = [
    "drive",
    "completed",
    "contacts",
    "duration s",
    "off route m (RMS)",
    "off route m (99%)",
    "exposure m",
    "protection",
    "greatest tilt",
    "greatest roll",
    "real-time factor",
]


def off_route(drive: Drive) -> np.ndarray:
    """Metres from each moving robot to its planned route. Giving way to a teammate counts too."""
    gaps = []
    for name, track in drive.tracks.items():
        routes = [b.route(name) for _, b in drive.briefings if name in b.legs]
        lines = shapely.MultiLineString([route for route in routes if len(route) > 1])
        gaps.append(shapely.distance(shapely.points(track[track[:, 4] > 0.2, 1:3]), lines))
    return np.concatenate(gaps)


def timed(work: Callable[[], Drive]) -> tuple[Drive, float]:
    """The drive, and its real-time factor from the first metre to the last."""
    moments = []

    def listen(name: str, done: float) -> None:
        if name == "Driving" and done > 0:
            moments.append(time.monotonic())

    with progress.listening(listen):
        drive = work()
    return drive, drive.duration / (moments[-1] - moments[0])


def row(name: str, scenario: Scenario, drive: Drive, factor: float, log: str = "") -> str:
    metrics, gaps = measure(scenario, drive), off_route(drive)
    tilt = re.search(r"greatest tilt (\S+) and roll (\S+)", log)
    cells = [
        name,
        "yes" if drive.completed else drive.reason,
        str(len(drive.contacts)),
        f"{drive.duration:.0f}",
        f"{np.sqrt(np.mean(gaps**2)):.2f}",
        f"{np.percentile(gaps, 99):.2f}",
        f"{metrics.exposure:.1f}",
        f"{metrics.protection:.3f}",
        *(tilt.groups() if tilt else ("", "")),
        f"{factor:.1f}",
    ]
    return "| " + " | ".join(cells) + " |"


def compare(mission: Path, folder: Path) -> None:
    name = mission.parent.name if mission.stem == "mission" else mission.stem
    planned, out = plan_mission(read_mission(mission)), folder / f"{name}-out"
    if planned.scenario.mission.simulation.perception == "ideal":
        result = timed(lambda: simulate(planned))
        print(row(f"{name}, built-in", planned.scenario, *result), flush=True)
    result = timed(
        lambda: run(mission, out, simulator="gazebo", say=lambda _: None, write=lambda *_: None)
    )
    log = next(out.glob("*.log")).read_text()
    print(row(f"{name}, Gazebo", planned.scenario, *result, log), flush=True)


def by_camera(name: str, folder: Path) -> Path:
    mission = write_example(name, folder / name, size=150)
    keys = yaml.safe_load(mission.read_text()) | {"simulation": {"perception": "terrainnet"}}
    keys["team"]["robots"], keys["goals"] = 2, [keys["goals"][0] | {"robots": 2}]
    mission.write_text(yaml.safe_dump(keys))
    return mission


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("missions", nargs="*", type=Path)
    parser.add_argument("--by-camera", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", StalcWarning)
    print("| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
    with tempfile.TemporaryDirectory() as folder:
        if options.by_camera:
            usual = [by_camera(name, Path(folder)) for name in ("forest", "urban")]
        elif data := os.environ.get("STALC_TEST_DATA"):
            usual = [Path(data, "missions", f"{name}.yaml") for name in ("meadow", "hills")]
        else:
            usual = [Path(__file__).parents[1] / "maps" / "meadow" / "mission.yaml"]
        for mission in options.missions or usual:
            compare(mission, Path(folder))


if __name__ == "__main__":
    main()
