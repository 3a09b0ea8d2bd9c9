"""Level ground with posts, pits, grass, dust and people, and robots that have only a lidar.

The rays are cast against exact shapes, with no code of the robots' own.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely

from stalc.base.pipeline import plan_mission
from stalc.core.compiling import compiled
from stalc.core.geometry import Pose
from stalc.mission.model import Mission
from stalc.robot.perception.frames import Cloud, from_angles
from stalc.robot.perception.mapper import Mapper
from stalc.scenario.model import Scenario
from stalc.simulation.run import Simulation
from stalc.simulation.truth import footprint
from stalc.simulation.world import World

RATE, RANGE, NOISE = 10.0, 30.0, 0.015
"""Sweeps a second, and the metres of a lidar's range and of its noise."""
PERSON = (0.25, 1.75)
"""Metres of radius and of height."""
GRASS_DEPTH = 1.2
"""Metres that a beam goes on in grass, on average."""


@dataclass
class Lidar:
    height: float = 1.1
    beams: int = 16
    columns: int = 720
    elevations: tuple[float, float] = (-15.0, 15.0)

    @property
    def mount(self) -> np.ndarray:
        return from_angles((0, 0, self.height))

    @property
    def rays(self) -> np.ndarray:
        up = np.radians(np.linspace(*self.elevations, self.beams))
        up, around = np.meshgrid(up, np.arange(self.columns) * math.tau / self.columns)
        rays = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)
        return np.stack(rays, axis=-1).reshape(-1, 3)


@dataclass
class Ground:
    """Nothing of it is on the robots' map."""

    posts: list[tuple[float, float, float, float]] = field(default_factory=list)
    """Upright cylinders: x, y, radius and height."""
    pits: list[tuple[float, float, float, float, float]] = field(default_factory=list)
    """West, south, east, north and depth."""
    grass: float = 0.0
    """Metres of height."""
    dust: int = 0
    """Stray returns in each sweep."""
    people: list[Callable[[float], tuple[float, float]]] = field(default_factory=list)
    """Where each is at a time."""
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

    def sweep(self, lidar: Lidar, now: float, base: np.ndarray, robots: list = ()) -> Cloud:
        """From a base's true pose. `robots` are further cylinders."""
        rays, eye = lidar.rays, base @ lidar.mount
        people = [(*person(now), *PERSON) for person in self.people]
        posts, pits = np.reshape([*self.posts, *people, *robots], (-1, 4)), np.array(self.pits)
        turned = np.ascontiguousarray(rays @ eye[:3, :3].T)
        ranges = _cast(eye[:3, 3].copy(), turned, posts * 1.0, pits.reshape(-1, 5) * 1.0)
        if self.grass:
            tips = self.grass * self.random.uniform(0.5, 1, len(rays))
            enters = (eye[2, 3] - tips) / np.maximum(-turned[:, 2], 1e-6)
            ranges = np.minimum(ranges, enters + self.random.exponential(GRASS_DEPTH, len(rays)))
        specks = self.random.integers(len(rays), size=self.dust)
        ranges[specks] = np.minimum(ranges[specks], self.random.uniform(1, 9, self.dust))
        ranges += self.random.normal(0, NOISE, len(rays))
        points = rays[ranges < RANGE] * ranges[ranges < RANGE, None]
        return Cloud(now, points.astype(np.float32), lidar.mount, base)

    def hazards(self) -> shapely.Geometry:
        posts = [shapely.Point(x, y).buffer(radius) for x, y, radius, _ in self.posts]
        return shapely.union_all([*posts, *(shapely.box(*pit[:4]) for pit in self.pits)])


class LidarSensor:
    """Gives each robot of a `Simulation` its costmaps, through a mapper of its own."""

    def __init__(self, ground: Ground, lidar: Lidar, mission: Mission) -> None:
        self.ground, self._lidar, self._mission = ground, lidar, mission
        self.mappers: dict[str, Mapper] = {}
        self._sweeps: dict[str, int] = {}

    def __call__(self, world: World, robot: str):
        sweep, mission = int(world.time * RATE + 1e-6), self._mission
        if self._sweeps.get(robot) == sweep:
            return None
        self._sweeps[robot], body = sweep, world.bodies[robot]
        if robot not in self.mappers:
            self.mappers[robot] = Mapper(mission.perception, mission.vehicle)
        seen = self.ground.sweep(self._lidar, world.time, _matrix(body.state.pose))
        cloud = Cloud(seen.stamp, seen.points, seen.mount, _matrix(body.odometry))
        self.mappers[robot].add_cloud(cloud)
        return self.mappers[robot].costmap()


def with_lidars(scenario: Scenario, ground: Ground, lidar: Lidar | None = None) -> Simulation:
    """The mission of a lone robot. Its lidar would not see a teammate."""
    sensor = LidarSensor(ground, lidar or Lidar(), scenario.mission)
    return Simulation(scenario, plan_mission(scenario).briefing, sensor=sensor)


def outlines(simulation: Simulation, scenario: Scenario, seconds: float) -> Iterator[tuple]:
    """Step to the end, and give each robot's true state and outline in each cycle."""
    while not simulation.finished and simulation.world.time < seconds:
        simulation.step()
        for state in simulation.world.states.values():
            yield state, footprint(state.pose, scenario.mission.vehicle)


def _matrix(pose: Pose) -> np.ndarray:
    return from_angles((pose.x, pose.y, 0), yaw=pose.yaw)


@compiled()
def _cast(eye, rays, posts, pits):
    """Metres along each unit ray to the first thing that it meets."""
    ranges = np.full(len(rays), np.inf)
    for i in range(len(rays)):
        dx, dy, dz = rays[i, 0], rays[i, 1], rays[i, 2]
        nearest, level = -eye[2] / dz if dz < 0 else np.inf, dx * dx + dy * dy
        for p in range(len(pits) if dz < 0 else 0):
            x, y = eye[0] + dx * nearest, eye[1] + dy * nearest
            if pits[p, 0] < x < pits[p, 2] and pits[p, 1] < y < pits[p, 3]:
                across = (pits[p, 2 if dx > 0 else 0] - eye[0]) / dx if dx else np.inf
                along = (pits[p, 3 if dy > 0 else 1] - eye[1]) / dy if dy else np.inf
                nearest = min(across, along, -(eye[2] + pits[p, 4]) / dz)
        for p in range(len(posts)):
            x, y = posts[p, 0] - eye[0], posts[p, 1] - eye[1]
            spare = posts[p, 2] ** 2 * level - (x * dy - y * dx) ** 2
            middle = x * dx + y * dy
            if spare > 0 and middle > 0:
                enters, leaves = (middle - spare**0.5) / level, (middle + spare**0.5) / level
                if eye[2] + dz * enters > posts[p, 3]:
                    enters = (posts[p, 3] - eye[2]) / dz if dz < 0 else np.inf
                if 0 < enters < leaves:
                    nearest = min(nearest, enters)
        ranges[i] = nearest
    return ranges
