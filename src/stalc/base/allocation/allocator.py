"""From routes on the graph to a path, a role and a turn for each robot in each step."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
import shapely

from stalc.base.allocation.assignment import Routes, Watch, assign_goals, assign_watches
from stalc.base.allocation.exits import maps_with_exits
from stalc.base.allocation.itinerary import Itinerary, ItineraryBuilder, beside_node
from stalc.base.allocation.plan_cursor import PlanCursor
from stalc.base.allocation.schedule import Schedule
from stalc.core.geometry import Point, Points, Pose, stack
from stalc.core.polyline import Polyline
from stalc.core.raster import HALF_DIAGONAL, Raster
from stalc.graph.model import Graph
from stalc.pathfinding.paths import crop_around
from stalc.planner.plan import Plan
from stalc.protocol.briefing import Briefing, Leg
from stalc.scenario.model import Goal, Robot, Scenario

SURROUNDINGS = 750.0
"""Metres of map round the routes that robots are given: room for any detour, at a bounded size."""
FACING_DISTANCE = 2.0
"""Metres along its path to the point that a robot faces at the start, past any first small bend."""
STRAIGHT = 1e-5
"""Radians of turn below which a path counts as going straight on."""
ZONE_BORDER = 3
"""Cells of full speed round the slow zones, since a look-up off a raster takes its edge's value."""


def allocate(
    scenario: Scenario, graph: Graph, plan: Plan, *, revision: int = 0, cause: str = "first plan"
) -> Briefing:
    """Work out everything that the team can settle before it sets off."""
    routes = {robot.name: [(a, b) for a, b in plan.routes[robot.name]] for robot in scenario.robots}
    if any(len(route) == 1 or route[-1][0] != route[-1][1] for route in routes.values()):
        routes = {name: [*route, (route[-1][1],) * 2] for name, route in routes.items()}
    travel, obstacles = maps_with_exits(scenario, graph)
    arrival = cache(partial(beside_node, graph))  # A way out of closed ground is no way in.
    graph = replace(graph, travel=travel)
    watches, goals = assign_watches(scenario, graph, routes), assign_goals(scenario, graph, routes)
    itineraries = _itineraries(scenario, graph, routes, watches, goals, arrival)
    schedule = Schedule(scenario, graph, PlanCursor(routes, itineraries, watches, goals))
    legs = {name: _legs(name, routes, schedule, watches) for name in routes}
    paths = {name: stack([leg.path for leg in legs[name]]) for name in routes}
    everywhere = stack(list(paths.values()))
    return Briefing(
        revision=revision,
        cause=cause,
        mission_id=scenario.mission_id,
        settings=scenario.mission.robot,
        starts={robot.name: _start(robot, paths[robot.name]) for robot in scenario.robots},
        legs=legs,
        goals=scenario.goals,
        obstacles=_crop(obstacles, everywhere),
        visibility=_crop(graph.visibility, everywhere),
        speed_limits=_speed_limits(scenario),
        slopes=_crop(Raster(travel.grid, travel.slopes), everywhere),
    )


def _itineraries(
    scenario: Scenario,
    graph: Graph,
    routes: Routes,
    watches: Sequence[Watch],
    goals: dict[str, Goal],
    arrival: Callable[[str, Point], Point],
) -> dict[str, Itinerary]:
    """Each robot's itinerary from its start, by way of its posts, to its goal or last node."""
    watched = {opportunity.edge for watch in watches for opportunity in watch.opportunities}
    builder, itineraries = ItineraryBuilder(scenario, graph, watched), {}
    shared = cache(lambda route, stops: builder.itinerary(route, dict(stops)))
    for name, route in routes.items():
        stops = {0: graph.nodes[route[0][0]].position}
        stops |= {watch.step: watch.best_post for watch in watches if name in watch.robots}
        if name in goals:
            stops[len(route) - 1] = arrival(route[-1][1], goals[name].position)
        elif any(source != target for source, target in route[max(stops) + 1 :]):
            stops[len(route) - 1] = graph.nodes[route[-1][1]].position
        else:
            stops[len(route) - 1] = stops[max(stops)]
        itineraries[name] = shared(tuple(route), tuple(stops.items()))
    return itineraries


def _legs(
    name: str, routes: Routes, schedule: Schedule, watches: Sequence[Watch]
) -> tuple[Leg, ...]:
    """One robot's moves in the schedule, joined into one leg for each step."""
    moves: dict[int, dict[int, Points]] = defaultdict(dict)
    for turn, move in enumerate(schedule.sequencer.moves):
        if move.robot == name:
            moves[move.step][turn] = move.path
    legs, position = [], np.array(schedule.starts[name])
    for step, link in enumerate(routes[name][1:], 1):
        paths = list(moves[step].values())
        shares = {
            robot: opportunity.share
            for watch in watches
            for opportunity in watch.opportunities
            for robot in watch.robots
            if watch.step == step and opportunity.edge == link
        }
        leg = Leg(
            step,
            *link,
            path=_corners(stack([position, *paths])),
            coalition=schedule.coalitions[step, link] if link[0] != link[1] else (),
            watchers=tuple(shares),
            planned_overwatch=max(shares.values(), default=0.0),
            turns=tuple(moves[step]) or (0,),
            breaks=tuple(np.cumsum([Polyline(path).length for path in paths[:-1]]).tolist()),
        )
        legs.append(leg)
        position = leg.path[-1]
    return tuple(legs)


def _corners(path: Points) -> Points:
    """A path without the points at which it goes straight on."""
    path = Polyline(path).distinct()
    if len(path) < 3:
        return path
    steps = np.diff(path[:, 0] + 1j * path[:, 1])
    return path[np.concatenate([[True], abs(np.angle(steps[1:] / steps[:-1])) > STRAIGHT, [True]])]


def _start(robot: Robot, path: Points) -> Pose:
    """A robot's first pose. Without a heading of its own, it faces the way that it will leave."""
    (x, y), (ahead_x, ahead_y) = Polyline(path).points_at([0.0, FACING_DISTANCE]).tolist()
    facing = math.atan2(ahead_y - y, ahead_x - x)
    return Pose(x, y, facing if robot.heading is None else robot.heading)


def _crop(raster: Raster, routes: Points) -> Raster:
    """The part of a map that the robots are given."""
    (west, south), (east, north) = routes.min(0) - SURROUNDINGS, routes.max(0) + SURROUNDINGS
    return raster.crop((west, south, east, north))


def _speed_limits(scenario: Scenario) -> Raster | None:
    """The speed limit of each cell: the lowest of the slow zones that touch it."""
    if not scenario.slow_zones:
        return None
    terrain, zones = scenario.terrain, scenario.slow_zones
    corners = stack([zone.area.bounds for zone in zones])
    grid = crop_around(
        Raster(terrain.grid, terrain.obstacles), corners, ZONE_BORDER * terrain.grid.cell
    ).grid
    speeds = np.full(grid.shape, scenario.mission.vehicle.max_speed, np.float32)
    x, y = np.moveaxis(grid.centres(*np.indices(grid.shape)), -1, 0)
    for zone in zones:
        inside = shapely.contains_xy(zone.area.buffer(HALF_DIAGONAL * grid.cell), x, y)
        speeds[inside] = np.minimum(speeds[inside], zone.speed)
    return Raster(grid, speeds)
