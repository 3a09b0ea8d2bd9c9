"""The nodes that the mission itself asks for: starts, goals and via points."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from scipy import ndimage

from stalc.core.errors import NoPlanError
from stalc.core.geometry import Point
from stalc.core.raster import Raster
from stalc.graph.cover_map import PARKING_AREA, CoverMap
from stalc.graph.model import Node
from stalc.pathfinding.search import around, cells_at, centres_of, dijkstra, level, nearest_open
from stalc.scenario.model import Goal, Robot
from stalc.scenario.places import frame_of

TOGETHER = 15.0
"""Metres within which robots share a start node."""
LEEWAY = 7.0
"""Metres by which a node may move from the place asked for, to ground on which a robot fits."""
CLOSED_REACH = 300.0
"""Metres within which a robot in a closed area looks for its rim."""


@dataclass(frozen=True)
class Stage:
    """A part of the mission that no via point interrupts. It gets a graph of its own."""

    sources: tuple[Node, ...]
    ends: tuple[Node, ...]


@dataclass(frozen=True)
class Terminals:
    starts: dict[str, Node]
    goals: tuple[Node, ...]
    stages: tuple[Stage, ...]


def place_terminals(ground: CoverMap) -> Terminals:
    """Raises NoPlanError where too few robots can drive to a goal."""
    scenario = ground.scenario
    islands = Raster(ground.travel.grid, ndimage.label(np.isfinite(ground.travel.values))[0])
    doors = {start: _door(ground, islands, *start) for start in map(_start, scenario.robots)}
    crews = Counter(int(islands.at(doors[_start(robot)])) for robot in scenario.robots)
    del crews[0]
    branches = _goal_nodes(ground, islands, crews)
    goals = tuple(branch[-1] for branch in branches)
    starts = _start_nodes(ground, doors, goals)
    ends: dict[tuple[Node, ...], list[Node]] = {}
    for branch in branches:
        sources = tuple(dict.fromkeys(starts.values()))
        for node in branch:
            ends.setdefault(sources, []).append(node)
            sources = (node,)
    stages = (Stage(sources, tuple(dict.fromkeys(nodes))) for sources, nodes in ends.items())
    return Terminals(starts, goals, tuple(stages))


def _start(robot: Robot) -> tuple[Point, bool]:
    return robot.start, robot.placed


def _goal_nodes(ground: CoverMap, islands: Raster, crews: Counter[int]) -> list[list[Node]]:
    """For each goal, the nodes of its via points and then its own. Equal beginnings are shared."""
    goals, free = ground.scenario.goals, crews.copy()
    nodes: dict[tuple[tuple[Point, ...], bool], Node] = {}
    branches = []
    for index, goal in enumerate(goals):
        label = f"goals[{index}]"
        enough = [island for island, robots in free.items() if robots >= goal.robots]
        position = _reach(ground, islands, enough or crews, goal.position, label)
        island = int(islands.at(position))
        if free[island] < goal.robots:
            raise NoPlanError(
                f"{label} {_text(ground, goal.position)} cannot be reached by enough robots: it "
                f"wants {goal.robots}, and {free[island]} can drive there and are not needed at "
                "another goal."
            )
        free[island] -= goal.robots
        way = [
            _reach(ground, islands, [island], point, f"{label}.via[{turn}]")
            for turn, point in enumerate(goal.via)
        ] + [position]
        branch = []
        for turn, point in enumerate(way):
            via, number = turn < len(goal.via), "" if len(goals) == 1 else f"-{index}"
            node = ground.node(f"via{number}-{turn}" if via else f"goal{number}", point, via=via)
            branch.append(nodes.setdefault((tuple(way[: turn + 1]), via), node))
        branches.append(branch)
    return branches


def _reach(
    ground: CoverMap, islands: Raster, allowed: Collection[int], point: Point, label: str
) -> Point:
    found = None if ground.trespasses(point) else _nearest(islands, allowed, point, LEEWAY)
    if found is None:
        cause = _obstruction(ground, islands, allowed, point)
        raise NoPlanError(f"{label} {_text(ground, point)} cannot be reached: {cause}.")
    return found


def _obstruction(ground: CoverMap, islands: Raster, allowed: Collection[int], point: Point) -> str:
    scenario = ground.scenario
    if ground.trespasses(point):
        return "it is within an observer's keep_away distance"
    if any(area.intersects(shapely.Point(point)) for area in scenario.closed):
        return "it is in a closed area"
    barriers = ["obstacles", *(["closed areas"] if scenario.closed else [])]
    barriers += ["keep_away distances"] if any(o.keep_away for o in scenario.observers) else []
    cause = (
        f"{' and '.join(barriers)} leave no way from the team's start that is "
        f"{2 * scenario.mission.robot.least_clearance:.1f} m wide"
    )
    if nearest := _nearest(islands, allowed, point, 300.0):
        gap = math.dist(point, nearest)
        cause += f"; the team can get to {_text(ground, nearest)}, {gap:.0f} m away"
    return cause


def _text(ground: CoverMap, point: Point) -> str:
    return frame_of(ground.scenario.terrain).spell(point)


def _nearest(
    islands: Raster, allowed: Collection[int], point: Point, within: float
) -> Point | None:
    """The nearest place on one of those islands of drivable ground."""
    near = islands.crop(around(point, within))
    return nearest_open(level(near.grid, np.isin(near.values, list(allowed))), point, within)


def _door(ground: CoverMap, islands: Raster, start: Point, placed: bool) -> Point:
    """Where a robot that starts there gets onto the travel map; the start itself if it cannot."""
    scenario = ground.scenario
    closed_in = any(area.distance(shapely.Point(start)) < LEEWAY for area in scenario.closed)
    reach = LEEWAY + scenario.mission.robot.least_clearance
    bounds = around(start, CLOSED_REACH if closed_in else 3 * reach)
    near, walls = (
        islands.crop(bounds),
        Raster(islands.grid, scenario.terrain.obstacles).crop(bounds),
    )
    # Between obstacles there are specks of open ground that lead nowhere.
    areas = np.bincount(near.values.ravel()) * near.grid.cell**2
    areas[0], needed = 0, PARKING_AREA * (1 if placed else len(scenario.robots))
    ample = (near.values > 0) & (areas[near.values] >= min(needed, areas.max()))
    if ample[near.grid.index(start)]:
        return start
    if not placed and (door := nearest_open(level(near.grid, ample), start, LEEWAY)):
        return door
    # The nearest open cell may be behind a wall, so go round mapped obstacles to find one.
    wall = 10 * CLOSED_REACH / near.grid.cell
    limit = (CLOSED_REACH if closed_in else reach) + 10 * CLOSED_REACH * bool(walls.at(start))
    costs = Raster(near.grid, np.where(walls.values, wall, 1.0))
    found = dijkstra(costs, cells_at(near.grid, start), first_of=ample, limit=limit).found
    return start if found < 0 else tuple(centres_of(near.grid, found).tolist())


def _start_nodes(
    ground: CoverMap, doors: dict[tuple[Point, bool], Point], goals: tuple[Node, ...]
) -> dict[str, Node]:
    robots = ground.scenario.robots
    nodes: dict[str, Node] = {}
    for robot, (goal, node) in product(robots, zip(ground.scenario.goals, goals, strict=True)):
        if _arrived(ground, robot, doors[_start(robot)], goal, node):
            nodes.setdefault(robot.name, node)
    while left := [robot for robot in robots if robot.name not in nodes]:
        # The next node goes to the robot in the middle of the largest group.
        places = np.array([robot.start for robot in left])
        gaps = np.hypot(*(places[:, None] - places).T)
        hub = left[int(np.minimum(gaps, TOGETHER).sum(axis=0).argmin())]
        door, hidden = doors[_start(hub)], ground.hides(hub.start)
        group = [
            robot.name
            for robot in left
            if ground.hides(robot.start) == hidden
            and _within_drive(ground, door, doors[_start(robot)], TOGETHER)
        ]
        name = "start" if len(group) == len(robots) else f"start-{group[0]}"
        nodes |= dict.fromkeys(group, ground.node(name, door))
    return {robot.name: nodes[robot.name] for robot in robots}


def _arrived(ground: CoverMap, robot: Robot, door: Point, goal: Goal, node: Node) -> bool:
    radius = goal.radius if robot.placed else 1.0
    near = math.dist(robot.start, goal.position) <= radius
    return near and not goal.via and _within_drive(ground, node.position, door, 2 * goal.radius)


def _within_drive(ground: CoverMap, one: Point, other: Point, distance: float) -> bool:
    if one == other or math.dist(one, other) > distance:
        return one == other
    near = ground.travel.crop(around(one, distance))
    drivable, cells = level(near.grid, np.isfinite(near.values)), cells_at(near.grid, [one, other])
    return dijkstra(drivable, cells[0], targets=cells[1], limit=1.2 * distance).found >= 0
