"""The nodes that the mission itself asks for: starts, goals and via points."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.errors import NoPlanError
from stalc.core.geometry import Point
from stalc.core.raster import Raster
from stalc.graph.cover_map import PARKING_AREA, CoverMap
from stalc.graph.cut import no_way
from stalc.graph.model import Node
from stalc.pathfinding.search import (
    cells_at,
    centres_of,
    dijkstra,
    length_costs,
    nearest_open,
    square_around,
)
from stalc.scenario.model import Goal, Robot
from stalc.scenario.places import written

SHARED_START_DISTANCE = 15.0
"""Metres within which robots share a start node: about the size of a parked team."""
SNAP_DISTANCE = 7.0
"""Metres by which a node may move from the place asked for, to ground on which a robot fits.

It covers a position picked roughly on a map, and stays inside the smallest goal radius.
"""
CLOSED_REACH = 300.0
"""Metres within which a robot in a closed area looks for its rim, which bounds the search."""
WALL_COST = 10 * CLOSED_REACH
"""Metres of detour that the search for an entry takes before it crosses one obstacle cell."""
ARRIVED_DISTANCE = 1.0
"""Metres within which a team start, around which robots are yet to park, is the goal itself."""
GRID_DETOUR = 1.2
"""Factor on a straight distance that allows for a path along the grid, and a slight bend."""


@dataclass(frozen=True)
class Segment:
    """A part of the mission that no via point interrupts. It gets a graph of its own."""

    sources: tuple[Node, ...]
    ends: tuple[Node, ...]


@dataclass(frozen=True)
class Terminals:
    """Each robot's start node, each goal's node, and the segments that join them."""

    starts: dict[str, Node]
    goals: tuple[Node, ...]
    segments: tuple[Segment, ...]


def place_terminals(cover_map: CoverMap) -> Terminals:
    """Raises NoPlanError where too few robots can drive to a goal."""
    components, entries, head_count = _footholds(cover_map)
    branches = _goal_nodes(cover_map, components, head_count)
    goals = tuple(branch[-1] for branch in branches)
    starts = _start_nodes(cover_map, entries, goals)
    ends: dict[tuple[Node, ...], list[Node]] = {}
    for branch in branches:
        sources = tuple(dict.fromkeys(starts.values()))
        for node in branch:
            ends.setdefault(sources, []).append(node)
            sources = (node,)
    segments = (Segment(sources, tuple(dict.fromkeys(nodes))) for sources, nodes in ends.items())
    return Terminals(starts, goals, tuple(segments))


def reachable_ground(cover_map: CoverMap) -> NDArray[np.bool_]:
    """The cells to which some robot's centre can get from its start."""
    components, _, head_count = _footholds(cover_map)
    return np.isin(components.values, list(head_count))


def _footholds(cover_map: CoverMap) -> tuple[Raster, dict[tuple[Point, bool], Point], Counter[int]]:
    """The parts of the drivable ground, where each start gets onto one, and the robots on each."""
    travel, starts = cover_map.travel, list(map(_start, cover_map.scenario.robots))
    components = Raster(travel.grid, ndimage.label(np.isfinite(travel.values))[0])
    entries = {start: _entry(cover_map, components, *start) for start in dict.fromkeys(starts)}
    head_count = Counter(int(components.at(entries[start])) for start in starts)
    del head_count[0]
    return components, entries, head_count


def _start(robot: Robot) -> tuple[Point, bool]:
    return robot.start, robot.placed


def _goal_nodes(
    cover_map: CoverMap, components: Raster, head_count: Counter[int]
) -> list[list[Node]]:
    """For each goal, the nodes of its via points and then its own. Equal beginnings are shared."""
    goals, free = cover_map.scenario.goals, head_count.copy()
    nodes: dict[tuple[tuple[Point, ...], bool], Node] = {}
    branches = []
    for index, goal in enumerate(goals):
        label = f"goals[{index}]"
        enough = [component for component, robots in free.items() if robots >= goal.robots]
        position = _reach(cover_map, components, enough or head_count, goal.position, label)
        component = int(components.at(position))
        if free[component] < goal.robots:
            raise NoPlanError(
                f"{label} {written(cover_map.scenario.terrain, goal.position)} cannot be reached "
                f"by enough robots: it wants {goal.robots}, and {free[component]} can drive there "
                "and are not needed at another goal."
            )
        free[component] -= goal.robots
        way = [
            _reach(cover_map, components, [component], point, f"{label}.via[{turn}]")
            for turn, point in enumerate(goal.via)
        ] + [position]
        branch = []
        for turn, point in enumerate(way):
            via, number = turn < len(goal.via), "" if len(goals) == 1 else f"-{index}"
            node = cover_map.node(f"via{number}-{turn}" if via else f"goal{number}", point, via=via)
            branch.append(nodes.setdefault((tuple(way[: turn + 1]), via), node))
        branches.append(branch)
    return branches


def _reach(
    cover_map: CoverMap, components: Raster, allowed: Collection[int], point: Point, label: str
) -> Point:
    found = (
        None if cover_map.trespasses(point) else _nearest(components, allowed, point, SNAP_DISTANCE)
    )
    if found is None:
        raise no_way(cover_map, components, allowed, point, label)
    return found


def _nearest(
    components: Raster, allowed: Collection[int], point: Point, within: float
) -> Point | None:
    """The nearest place on one of the `allowed` connected components of drivable ground."""
    near = components.crop(square_around(point, within))
    return nearest_open(length_costs(near.grid, np.isin(near.values, list(allowed))), point, within)


def _entry(cover_map: CoverMap, components: Raster, start: Point, placed: bool) -> Point:
    """Where a robot that starts there gets onto the travel map; the start itself if it cannot."""
    scenario = cover_map.scenario
    closed_in = any(area.distance(shapely.Point(start)) < SNAP_DISTANCE for area in scenario.closed)
    reach = SNAP_DISTANCE + scenario.mission.robot.least_clearance
    bounds = square_around(start, CLOSED_REACH if closed_in else 3 * reach)
    near, walls = (
        components.crop(bounds),
        Raster(components.grid, scenario.terrain.obstacles).crop(bounds),
    )
    # Between obstacles there are specks of open ground that lead nowhere.
    areas = np.bincount(near.values.ravel()) * near.grid.cell**2
    areas[0], needed = 0, PARKING_AREA * (1 if placed else len(scenario.robots))
    ample = (near.values > 0) & (areas[near.values] >= min(needed, areas.max()))
    if ample[near.grid.index(start)]:
        return start
    if not placed and (entry := nearest_open(length_costs(near.grid, ample), start, SNAP_DISTANCE)):
        return entry
    # The nearest open cell may be behind a wall, so go round mapped obstacles to find one.
    wall = WALL_COST / near.grid.cell
    limit = (CLOSED_REACH if closed_in else reach) + WALL_COST * bool(walls.at(start))
    costs = Raster(near.grid, np.where(walls.values, wall, 1.0))
    found = dijkstra(costs, cells_at(near.grid, start), first_of=ample, limit=limit).found
    return start if found < 0 else tuple(centres_of(near.grid, found).tolist())


def _start_nodes(
    cover_map: CoverMap, entries: dict[tuple[Point, bool], Point], goals: tuple[Node, ...]
) -> dict[str, Node]:
    robots = cover_map.scenario.robots
    nodes: dict[str, Node] = {}
    for robot, (goal, node) in product(robots, zip(cover_map.scenario.goals, goals, strict=True)):
        if _arrived(cover_map, robot, entries[_start(robot)], goal, node):
            nodes.setdefault(robot.name, node)
    while left := [robot for robot in robots if robot.name not in nodes]:
        # The next node goes to the robot in the middle of the largest group.
        places = np.array([robot.start for robot in left])
        gaps = np.hypot(*(places[:, None] - places).T)
        hub = left[int(np.minimum(gaps, SHARED_START_DISTANCE).sum(axis=0).argmin())]
        entry, hidden = entries[_start(hub)], cover_map.hides(hub.start)
        group = [
            robot.name
            for robot in left
            if cover_map.hides(robot.start) == hidden
            and _within_drive(cover_map, entry, entries[_start(robot)], SHARED_START_DISTANCE)
        ]
        name = "start" if len(group) == len(robots) else f"start-{group[0]}"
        nodes |= dict.fromkeys(group, cover_map.node(name, entry))
    return {robot.name: nodes[robot.name] for robot in robots}


def _arrived(cover_map: CoverMap, robot: Robot, entry: Point, goal: Goal, node: Node) -> bool:
    radius = min(goal.radius, goal.usual_radius)
    near = math.dist(robot.start, goal.position) <= (radius if robot.placed else ARRIVED_DISTANCE)
    return near and not goal.via and _within_drive(cover_map, node.position, entry, 2 * radius)


def _within_drive(cover_map: CoverMap, one: Point, other: Point, distance: float) -> bool:
    if one == other or math.dist(one, other) > distance:
        return one == other
    near = cover_map.travel.crop(square_around(one, distance))
    drivable, cells = (
        length_costs(near.grid, np.isfinite(near.values)),
        cells_at(near.grid, [one, other]),
    )
    return dijkstra(drivable, cells[0], targets=cells[1], limit=GRID_DETOUR * distance).found >= 0
