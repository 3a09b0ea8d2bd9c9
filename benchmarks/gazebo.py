"""The same missions as ROS 2 nodes, in Gazebo and in the built-in simulator.

Name mission files, or get the real meadow and forest (else the bundled ones).
"""

import os
import re
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import shapely

from stalc import progress
from stalc.errors import StalcWarning
from stalc.pipeline import Planned
from stalc.report.metrics import measure
from stalc.simulation.drive import Drive
from stalc_ros.runner import run

COLUMNS = [
    "mission",
    "simulator",
    "completed",
    "contacts",
    "duration s",
    "off route m (RMS)",
    "off route m (99%)",
    "exposure m",
    "protection",
    "greatest tilt",
    "real-time factor",
    "load",
]


def off_route(drive: Drive) -> np.ndarray:
    """Metres from each moving robot to its planned route. Giving way to a teammate counts too."""
    gaps = []
    for name, track in drive.tracks.items():
        routes = [b.route(name) for _, b in drive.briefings if name in b.legs]
        lines = shapely.MultiLineString([route for route in routes if len(route) > 1])
        gaps.append(shapely.distance(shapely.points(track[track[:, 4] > 0.2, 1:3]), lines))
    return np.concatenate(gaps)


def row(mission: Path, simulator: str, out: Path) -> list[str]:
    moments, kept = [], []

    def listen(work: str, done: float) -> None:
        if work == "Driving" and done > 0:
            moments.append(time.monotonic())

    def keep(planned: Planned, drive: Drive, _: Path) -> None:
        kept.append(measure(planned.scenario, drive))

    with progress.listening(listen):
        drive = run(mission, out, simulator=simulator, write=keep)
    metrics, gaps = kept[0], off_route(drive)
    tilt = re.search(r"greatest tilt (\S+)", next(out.glob("*.log")).read_text())
    return [
        mission.parent.name if mission.stem == "mission" else mission.stem,
        simulator,
        "yes" if drive.completed else drive.reason,
        str(len(drive.contacts)),
        f"{drive.duration:.0f}",
        f"{np.sqrt(np.mean(gaps**2)):.2f}",
        f"{np.percentile(gaps, 99):.2f}",
        f"{metrics.exposure:.1f}",
        f"{metrics.protection:.3f}",
        tilt[1] if tilt else "",
        f"{drive.duration / (moments[-1] - moments[0]):.1f}",
        f"{os.getloadavg()[0]:.1f}",
    ]


def main() -> None:
    warnings.simplefilter("ignore", StalcWarning)
    data, maps = os.environ.get("STALC_TEST_DATA"), Path(__file__).parents[1] / "maps"
    usual = [
        Path(data, "missions", f"{name}.yaml") if data else maps / name / "mission.yaml"
        for name in ("meadow", "forest")
    ]
    print("| " + " | ".join(COLUMNS) + " |\n" + "|---" * len(COLUMNS) + "|")
    for mission in list(map(Path, sys.argv[1:])) or usual:
        for simulator in ("gazebo", "builtin"):
            with tempfile.TemporaryDirectory() as out:
                print("| " + " | ".join(row(mission, simulator, Path(out))) + " |", flush=True)


if __name__ == "__main__":
    main()
