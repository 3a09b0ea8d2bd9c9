"""Seeded random missions for the soak: the same seed always gives the same one."""

import math
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy import ndimage

from stalc.base.pipeline import Planned, plan_mission
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.mission.model import Mission
from stalc.mission.reader import read_mission
from stalc.mission.simulation import UnmappedObstacle
from stalc.pathfinding.slopes import percent, slope_map, steeper
from stalc.pathfinding.travel import clearance
from stalc.scenario.load import load_site, place_mission
from stalc.scenario.model import Scenario
from stalc.simulation.sites import SITES, write_example
from stalc.simulation.truth import unmapped_obstacles
from stalc.terrain.georeference import burn
from stalc.terrain.model import Terrain
from stalc.visibility.sight import chance_seen

WINDOW = 240.0
"""Metres; the side of the part of a site on which a mission takes place."""
TEAM_ODDS = 1 / np.arange(1, 13)
"""Of 1 to 12 robots."""


def draw_mission(
    seed: int,
    data: Path | None,
    *,
    robots: int | None = None,
    obstacles: bool = True,
    conditions: str = "ideal",
    **sections: object,
) -> tuple[str, Planned]:
    """The site's name, and a planned mission with obstacles on its routes that it does not know.

    Odd seeds are on the real sites in `data`, if that is given. `sections` are further keys.
    """
    rng = np.random.default_rng(seed)
    real = sorted(path for path in (data / "sites").iterdir() if path.is_dir()) if data else []
    if real and seed % 2:
        site, terrain = real[seed // 2 % len(real)].name, _real(real[seed // 2 % len(real)])
    else:
        site = sorted(SITES)[seed // 2 % len(SITES)]
        terrain = _generated(site, seed // 6 % 4)
    drawn = 1 + int(rng.choice(12, p=TEAM_ODDS / TEAM_ODDS.sum()))
    simulation = {
        "command_delay": float(rng.choice([0.0, 0.1, 0.2, 0.3])),
        "yaw_rate_bias": float(rng.uniform(-3, 3)),
    }
    keys = {"seed": seed, "simulation": simulation | {"conditions": conditions}, **sections}
    scenario = None
    while scenario is None or _is_on_a_hillside(scenario):
        scenario = _scenario(rng, _window(rng, terrain), robots or drawn, keys)
    planned = plan_mission(scenario)
    return site, _with_obstacles(planned, _obstacles(rng, scenario, planned) if obstacles else [])


def _is_on_a_hillside(scenario: Scenario) -> bool:
    """Whether a goal lies where no robot may park."""
    terrain, vehicle = scenario.terrain, scenario.mission.vehicle
    slopes = slope_map(Raster(terrain.grid, terrain.ground), vehicle)
    places = [goal.position for goal in scenario.goals]
    return bool(steeper(slopes.at(places), percent(vehicle.max_side_slope)).any())


def can_be_completed(scenario: Scenario) -> bool:
    """Whether, with every obstacle known, a way as wide as paths need leads to each goal."""
    terrain, shapes = scenario.terrain, [each.shape for each in unmapped_obstacles(scenario)]
    blocked = terrain.obstacles | (burn(shapes, terrain.grid, touched=True) if shapes else False)
    islands = _islands(replace(terrain, obstacles=blocked), scenario.mission)
    centres = terrain.grid.centres(*np.indices(terrain.grid.shape))

    def within(point: tuple[float, float], radius: float) -> set[int]:
        return set(islands[np.linalg.norm(centres - point, axis=-1) < radius].tolist()) - {0}

    home = within(scenario.robots[0].start, 2.0)
    return all(home & within(goal.position, goal.radius / 2) for goal in scenario.goals)


@cache
def _generated(name: str, seed: int) -> Terrain:
    with tempfile.TemporaryDirectory() as folder:
        return load_site(read_mission(write_example(name, Path(folder) / name, seed=seed)))


@cache
def _real(folder: Path) -> Terrain:
    files = {"surface": folder / "dsm.tif", "ground": folder / "dtm.tif"}
    if folder.name == "neon_nogp":  # Its surface has a power line for a wall.
        del files["surface"]
    layers = {layer: file for layer, file in files.items() if file.exists()}
    return load_site(_mission({"terrain": layers}))


def _mission(keys: dict[str, object]) -> Mission:
    least = {
        "terrain": {"ground": "unused.tif"},
        "observers": [],
        "team": {"robots": 1, "start": (0, 0)},
        "goals": [{"position": (0, 0)}],
    }
    return Mission.model_validate(least | keys)


def _window(rng: np.random.Generator, terrain: Terrain) -> Terrain:
    west, south, east, north = terrain.grid.bounds
    x, y = rng.uniform((west, south), (east - WINDOW, north - WINDOW))
    grid, cut = terrain.grid.window((x, y, x + WINDOW, y + WINDOW))
    layers = (terrain.surface, terrain.ground, terrain.obstacles, terrain.holes)
    return Terrain(grid, *(layer[cut].copy() for layer in layers))


def _islands(terrain: Terrain, mission: Mission) -> np.ndarray:
    least = mission.robot.least_clearance
    return ndimage.label(clearance(Raster(terrain.grid, terrain.obstacles), least + 1) >= least)[0]


def _scenario(
    rng: np.random.Generator, terrain: Terrain, robots: int, keys: dict[str, object]
) -> Scenario | None:
    """None where that ground has no room for a mission."""
    islands = _islands(terrain, _mission({}))
    sizes = np.bincount(islands.ravel())[1:] * terrain.grid.cell**2
    if sizes.max(initial=0) < 5000:
        return None
    mainland = islands == 1 + sizes.argmax()
    roomy = ndimage.uniform_filter(mainland * 1.0, round(16 / terrain.grid.cell), mode="constant")
    places = terrain.grid.centres(*np.nonzero(mainland & (roomy > 0.2 + 0.035 * robots)))
    if len(places) < 400:
        return None
    places = rng.choice(places, 400, replace=False)
    observers = [
        {"position": place.tolist(), "sigma": rng.uniform(0, 3), "height": 3.0, "range": 400.0}
        for place in places[: rng.integers(1, 3)]
    ]
    keys = keys | {"observers": observers, "team": {"robots": robots, "start": places[2].tolist()}}
    seers = place_mission(_mission(keys | {"goals": [{"position": places[3].tolist()}]}), terrain)
    apart = np.linalg.norm(places[:, None] - places[:2], axis=-1).min(axis=1) > 30
    hidden = chance_seen(terrain, seers.observers, places, 1.0) == 0
    places = places[apart & (hidden | (rng.random(len(places)) < 0.05))]
    if not len(places):
        return None
    length = rng.uniform(180, 230) if rng.random() < 0.05 else rng.uniform(100, 140)
    ends = places[abs(np.linalg.norm(places - places[0], axis=1) - length) < 15]
    if not len(ends):
        return None
    wanted = robots if rng.random() < 0.6 else int(rng.integers(1, robots + 1))
    goals = [{"position": ends[0].tolist(), "robots": wanted}]
    if wanted > 1 and math.dist(ends[0], ends[-1]) > 35 and rng.random() < 0.3:
        shares = wanted // 2, wanted - wanted // 2
        goals = [{"position": ends[i].tolist(), "robots": shares[i]} for i in (0, -1)]
    team = {"robots": robots, "start": places[0].tolist()}
    return place_mission(_mission(keys | {"team": team, "goals": goals}), terrain)


def _obstacles(
    rng: np.random.Generator, scenario: Scenario, planned: Planned
) -> list[UnmappedObstacle]:
    """Up to four rocks and walls, on or beside a route, anywhere but where the robots start."""
    briefing, obstacles = planned.briefing, []
    routes = [route for route in map(briefing.route, briefing.legs) if Polyline(route).length > 40]
    starts = np.array([pose.position for pose in briefing.starts.values()])
    for _ in range(rng.integers(0, 5) if routes else 0):
        route = routes[rng.integers(len(routes))]
        centre = Polyline(route).points_at([rng.uniform(10, Polyline(route).length)])[
            0
        ] + rng.normal(0, 1, 2)
        is_wall = rng.random() < 0.3
        radius, length = (0.3, rng.uniform(4, 16)) if is_wall else (rng.uniform(0.3, 2.0), 0.0)
        clear = np.linalg.norm(starts - centre, axis=1).min() > radius + length / 2 + 2
        spec = UnmappedObstacle(
            position=centre.tolist(), radius=radius, length=length, heading=rng.uniform(0, 180)
        )
        obstacles += [spec] if clear and scenario.terrain.grid.contains(centre) else []
    return obstacles


def _with_obstacles(planned: Planned, obstacles: list[UnmappedObstacle]) -> Planned:
    mission = planned.scenario.mission
    simulation = mission.simulation.model_copy(update={"unmapped_obstacles": obstacles})
    mission = mission.model_copy(update={"simulation": simulation})
    return replace(
        planned,
        scenario=replace(planned.scenario, mission=mission),
        briefing=replace(planned.briefing, settings=mission.robot),
    )
