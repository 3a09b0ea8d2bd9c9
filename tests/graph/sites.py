"""A small site with one crossing, and ways to look at a graph."""

from dataclasses import replace

import networkx as nx
import numpy as np
import shapely

from stalc.base.problem import to_problem
from stalc.planner.solve import solve
from stalc.scenario.model import Robot
from tests.scenes import NAMES, flat_terrain, observer_at, scene

WALLS = [(0, 30, 70, 32, 6), (90, 30, 160, 32, 6)]
START, GOAL = (15.5, 60.5), (145.5, 60.5)


def crossing(robots=3, boxes=(), cell=1.0, start=START, goal=GOAL, **sections):
    """An observer looks north through a gap in a wall, across the team's way east."""
    terrain = flat_terrain(160, 100, [*WALLS, *boxes], cell)
    return scene(terrain, start, goal, robots, [observer_at(80, 3, reach=400)], **sections)


def standing(scenario, *places):
    robots = (Robot(name, place, placed=True) for name, place in zip(NAMES, places, strict=False))
    return replace(scenario, robots=tuple(robots))


def squares(source):
    """The obstacle cells of a terrain or a raster, as one shape."""
    cells = source.obstacles if hasattr(source, "obstacles") else source.values
    centres, half = source.grid.centres(*np.nonzero(cells)), source.grid.cell / 2
    return shapely.union_all(shapely.box(*(centres - half).T, *(centres + half).T))


def network(graph):
    ways = nx.DiGraph((*ends, {"weight": edge.weight}) for ends, edge in graph.edges.items())
    ways.add_nodes_from(graph.nodes)
    return ways


def cheapest(graph, robot="alpha", goal=0):
    """The edges of a lone robot's best way."""
    names = nx.shortest_path(network(graph), graph.starts[robot], graph.goals[goal], "weight")
    return [graph.edges[ends] for ends in nx.utils.pairwise(names)]


def line(edges):
    return shapely.LineString(np.vstack([edge.path for edge in edges]))


def planned(graph, scenario):
    """The plan, and the edges that each robot drives in it."""
    plan = solve(to_problem(graph, scenario), robots=graph.starts)
    driven = {
        robot: [graph.edges[a, b] for a, b in route if a != b]
        for robot, route in plan.routes.items()
    }
    return plan, driven
