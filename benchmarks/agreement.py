"""`stalc check` beside `stalc plan` on seeded missions, many of which have no way.

STALC_TEST_DATA=FOLDER python -m benchmarks.agreement [MISSIONS]

Starts and goals are any cells that are no obstacle, however cramped or steep. A third opinion, from
a distance transform, says whether a wide way joins them.
"""

import os
import re
import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import ndimage

from stalc.base.check import check_mission
from stalc.base.pipeline import plan_mission
from stalc.core.errors import StalcError
from stalc.mission.model import Mission
from stalc.mission.terrain import TerrainSpec
from stalc.terrain.load import load_terrain
from stalc.terrain.model import Terrain

WINDOW = 160.0
"""Metres across the part of a site on which a mission takes place."""
CAUSES = "no way from|no ground|keep_away|enough robots|no room|side slope|slopes by"


def draw(seed: int, keys: dict, whole: Terrain) -> Mission | None:
    rng, (west, south, east, north) = np.random.default_rng(seed), whole.grid.bounds
    corner = rng.uniform((west, south), np.maximum((east - WINDOW, north - WINDOW), (west, south)))
    bounds = (*corner, *(corner + WINDOW))
    part = whole.crop(tuple(np.add(bounds, (2, 2, -2, -2))))
    free = part.grid.centres(*np.nonzero(~part.obstacles))
    if len(free) < 50:
        return None
    (seer, start, *ends), robots = rng.choice(free, 5).tolist(), int(rng.integers(1, 9))
    goals = [{"position": ends[0], "robots": int(rng.integers(1, robots + 1))}]
    if goals[0]["robots"] < robots and rng.random() < 0.3:
        goals.append({"position": ends[1], "via": ends[2:] * (rng.random() < 0.5)})
    observer = {"position": seer, "sigma": 3, "range": 300, "keep_away": 15 * (rng.random() < 0.2)}
    return Mission.model_validate(
        {
            "terrain": keys | {"bounds": bounds},
            "observers": [observer],
            "team": {"robots": robots, "start": start},
            "goals": goals,
            "safety": {"position_error": rng.choice([0, 0, 1.5])},
        }
    )


def has_wide_way(mission: Mission, terrain: Terrain) -> bool:
    """Whether ground with a metre to spare joins the start to every goal and via point."""
    cell = terrain.grid.cell
    room = ndimage.distance_transform_edt(np.pad(~terrain.obstacles, 1))[1:-1, 1:-1] * cell
    parts = ndimage.label(room > mission.robot.least_clearance + cell + 1)[0]
    places = [mission.team.start, *(p for g in mission.goals for p in (g.position, *g.via))]
    found = set(parts[terrain.grid.index(places)].tolist())
    return len(found) == 1 and found != {0}


def verdicts(mission: Mission) -> tuple[str, str, bool]:
    """What `check` says, what `plan` says, and whether there is surely a way."""
    findings = check_mission(mission)
    try:
        plan_mission(mission)
        fault = None
    except StalcError as error:
        fault = error
    checked, planned = (
        "planned" if each is None else (re.findall(CAUSES, str(each)) or [str(each)])[0]
        for each in (findings.fault, fault)
    )
    is_free = not mission.observers[0].keep_away
    return checked, planned, is_free and has_wide_way(mission, findings.scenario.terrain)


def sites(data: Path) -> list[dict]:
    found = [{"surface": path, "under_trees": True} for path in sorted(data.glob("forests/*.laz"))]
    for folder in sorted(path for path in (data / "sites").iterdir() if path.is_dir()):
        files = {"surface": folder / "dsm.tif", "ground": folder / "dtm.tif"}
        found.append({layer: file for layer, file in files.items() if file.exists()})
    return found


def main(count: int = 500) -> None:
    warnings.simplefilter("ignore")
    keys = sites(Path(os.environ["STALC_TEST_DATA"]))
    terrains = [load_terrain(TerrainSpec(**each)) for each in keys]
    tally, seed = Counter(), -1
    while tally.total() < count:
        seed += 1
        if mission := draw(seed, keys[seed % len(keys)], terrains[seed % len(keys)]):
            checked, planned, has_way = verdicts(mission)
            missed = has_way and planned in ("no way from", "no ground")
            outcome = "DIFFER" if checked != planned else "MISSED A WAY" if missed else planned
            tally[outcome] += 1
            if outcome != "planned" and not re.fullmatch(CAUSES, outcome):
                print(f"seed {seed}: check: {checked}; plan: {planned}", flush=True)
    for outcome, missions in tally.most_common():
        print(f"{missions:4} {outcome}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
