"""Seeded graph problems: the paper's grid, and graphs like those that terrain gives."""

from collections.abc import Iterator
from itertools import combinations, product

import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

from stalc.planner.problem import Edge, Overwatch, Problem

NODES = (5, 15, 25, 50)
DENSITIES = (0.2, 0.5, 0.8)
TEAMS = (*range(2, 11), 50, 100, 200)
SEEDS = (0, 1, 2)


def grid() -> Iterator[tuple[int, float, int, int]]:
    """The arguments of `grid_problem` for each of the paper's 432 problems."""
    return product(NODES, DENSITIES, TEAMS, SEEDS)


def grid_problem(nodes: int, density: float, robots: int, seed: int) -> Problem:
    """The whole team crosses a random connected graph between its two farthest nodes.

    Weights are 10 to 100. Two edges in five can be watched from one or two nodes, each of which
    saves 40 to 90%. The horizon is twice the nodes of the cheapest path.
    """
    rng = np.random.default_rng([nodes, round(100 * density), seed])
    graph = nx.Graph((node, int(rng.integers(node))) for node in range(1, nodes))
    absent = [ends for ends in combinations(range(nodes), 2) if not graph.has_edge(*ends)]
    wanted = max(0, round(density * nodes * (nodes - 1) / 2) - (nodes - 1))
    graph.add_edges_from(absent[index] for index in rng.permutation(len(absent))[:wanted])

    edges, overwatch = [], []
    for u, v, data in graph.edges(data=True):
        data["weight"] = weight = int(rng.integers(10, 101))
        both = [(str(u), str(v)), (str(v), str(u))]
        edges += [Edge(source=a, target=b, weight=weight) for a, b in both]
        if rng.random() < 0.4:
            for post in rng.choice(nodes, rng.integers(1, 3), replace=False):
                benefit = round(weight * rng.uniform(0.4, 0.9))
                overwatch += [Overwatch(node=str(post), edge=e, benefit=benefit) for e in both]

    _, path = max(
        (costs[end], paths[end])
        for _, (costs, paths) in nx.all_pairs_dijkstra(graph)
        for end in costs
    )
    return Problem(
        nodes=tuple(map(str, range(nodes))),
        edges=tuple(edges),
        overwatch=tuple(overwatch),
        start={str(path[0]): robots},
        goal={str(path[-1]): robots},
        horizon=2 * len(path),
    )


def field_problem(nodes: int, robots: int, arriving: int, seed: int) -> Problem:
    """Corner to corner over a planar graph, with every term of the cost and no set horizon.

    Half of the edges are hidden and cheap. The others are watched from up to three nearby nodes,
    and the most exposed want a formation.
    """
    rng = np.random.default_rng([nodes, seed])
    places = rng.random((nodes, 2))
    links = {
        ends for corners in Delaunay(places).simplices for ends in combinations(sorted(corners), 2)
    }
    edges, overwatch = [], []
    for u, v in sorted(links):
        length = float(np.linalg.norm(places[u] - places[v])) * nodes**0.5
        exposure = length * rng.uniform(10, 60) * (rng.random() < 0.5 or length > 1.5)
        weight = round(1 + 3 * length + exposure, 2)
        terms = {"weight": weight, "teaming_reward": round(0.02 * exposure, 2)}
        if exposure > 40:
            terms |= {"min_robots": min(3, robots), "shortfall_cost": round(0.2 * exposure, 2)}
        both = [(str(u), str(v)), (str(v), str(u))]
        edges += [Edge(source=a, target=b, **terms) for a, b in both]
        nearest = np.linalg.norm(places - places[[u, v]].mean(axis=0), axis=1).argsort()[:6]
        for post in rng.permutation(nearest)[: rng.integers(4) if exposure else 0]:
            benefit = round(exposure * rng.uniform(0.4, 0.9), 2)
            overwatch += [
                Overwatch(node=str(post), edge=e, benefit=benefit, full_robots=2) for e in both
            ]
    return Problem(
        nodes=tuple(map(str, range(nodes))),
        edges=tuple(edges),
        overwatch=tuple(overwatch),
        start={str(places.sum(axis=1).argmin()): robots},
        goal={str(places.sum(axis=1).argmax()): arriving},
    )
