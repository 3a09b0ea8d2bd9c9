"""Missions driven by the camera alone, with unmapped obstacles put on the planned route.

python -m benchmarks.perception_missions [MISSION ...]

Without missions, small versions of the three examples are driven.
"""

import sys
import tempfile
import time
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np
from scipy import ndimage

from stalc.base.pipeline import Planned, plan_mission
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.mission.reader import read_mission
from stalc.mission.simulation import SimulationSettings
from stalc.simulation.run import simulate
from stalc.simulation.sites import write_example

KINDS = (
    {"kind": "pond", "radius": 2.0},
    {"kind": "rock", "radius": 0.8},
    {"kind": "log", "radius": 0.2, "length": 3.0, "heading": 45.0},
    {"kind": "bush", "radius": 1.1},
)
SPACING = 12.0


def with_obstacles(planned: Planned) -> Planned:
    """Along the longest route, wherever there is room to pass and no robot is to park."""
    scenario, terrain = planned.scenario, planned.scenario.terrain
    routes = [[leg.path for leg in legs] for legs in planned.briefing.legs.values()]
    stops = np.array([path[end] for paths in routes for path in paths for end in (0, -1)])
    route = max((np.vstack(paths) for paths in routes), key=lambda path: Polyline(path).length)
    room = ndimage.distance_transform_edt(~terrain.obstacles) * terrain.grid.cell
    places = Polyline(route).points_at(np.arange(SPACING, Polyline(route).length, SPACING))
    places = places[Raster(terrain.grid, room).at(places) > 4]
    places = places[np.linalg.norm(places[:, None] - stops, axis=-1).min(axis=1) > 6]
    unmapped = [{"position": at, **kind} for at, kind in zip(places.tolist(), cycle(KINDS))]
    settings = SimulationSettings(perception="terrainnet", unmapped_obstacles=unmapped)
    mission = scenario.mission.model_copy(update={"simulation": settings})
    return replace(planned, scenario=replace(scenario, mission=mission))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(name) for name in sys.argv[1:]] or [
            write_example(name, Path(folder) / name, size=150)
            for name in ("meadow", "forest", "urban")
        ]
        for path in paths:
            planned, start = with_obstacles(plan_mission(read_mission(path))), time.process_time()
            drive = simulate(planned)
            metres = sum(Polyline(track[:, 1:3]).length for track in drive.tracks.values())
            print(
                f"{path}: {len(drive.tracks)} robots, "
                f"{len(planned.scenario.mission.simulation.unmapped_obstacles)} obstacles, "
                f"{metres:.0f} m in {drive.duration:.0f} s, {len(drive.contacts)} contacts, "
                f"{len(drive.briefings) - 1} new plans, "
                f"{'completed' if drive.completed else drive.reason}, "
                f"{time.process_time() - start:.0f} s of CPU",
                flush=True,
            )


if __name__ == "__main__":
    main()
