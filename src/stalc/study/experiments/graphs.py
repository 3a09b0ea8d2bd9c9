"""Small graphs on which the planner's choices can be followed by eye."""

from collections.abc import Mapping
from dataclasses import dataclass

from stalc.core.geometry import Point
from stalc.planner.problem import Edge, Overwatch, Problem


@dataclass(frozen=True)
class GraphExperiment:
    """An experiment on a drawn graph: named problems whose plans are shown side by side."""

    title: str
    places: Mapping[str, Point]
    """Where each node is drawn."""
    cases: Mapping[str, Problem]


def five_node() -> GraphExperiment:
    """The paper's first example, with its terms added one at a time.

    The paper gives the weights only in a figure. These reproduce its running costs and its teams.
    """
    places = {"1": (0.0, 1.0), "2": (1.2, 0.0), "3": (1.8, 2.0), "4": (3.0, 0.0), "5": (4.0, 1.5)}
    cases = {
        "shortest path": _five_node(overwatch=False, vulnerability=False, teaming=False),
        "with overwatch": _five_node(overwatch=True, vulnerability=False, teaming=False),
        "and vulnerability": _five_node(overwatch=True, vulnerability=True, teaming=False),
        "and teaming": _five_node(overwatch=True, vulnerability=True, teaming=True),
    }
    return GraphExperiment("Ten robots start at 1, and one must reach 5", places, cases)


def bounding() -> GraphExperiment:
    """Two chains of cover, staggered so that each node overlooks the other chain's next edge."""
    places = {str(node): (0.62 * node, 1.7 * (1 - node % 2)) for node in range(2, 11)}
    places |= {"1": (0.2, 0.85), "11": (7.4, 0.85)}
    bounds = dict(enumerate((60, 50, 70, 55, 65, 50, 60, 55), start=2))
    weights = {(1, 2): 5, (1, 3): 5, (10, 11): 5}
    weights |= {(node, node + 2): weight for node, weight in bounds.items()}
    weights |= dict.fromkeys([(2, 3), (4, 5), (6, 7), (8, 9), (9, 10)], 45)
    edges = tuple(
        Edge(source=str(source), target=str(target), weight=weight, teaming_reward=0.5)
        for ends, weight in weights.items()
        for source, target in (ends, ends[::-1])
    )
    overwatch = tuple(
        Overwatch(
            node=str(node + 1), edge=(str(node), str(node + 2)), benefit=0.8 * weight, full_robots=5
        )
        for node, weight in bounds.items()
    )
    nodes = tuple(sorted(places, key=int))
    cases = {
        name: Problem(
            nodes=nodes,
            edges=edges,
            overwatch=watches,
            start={"1": 10},
            goal={"11": 10},
            horizon=12,
        )
        for name, watches in (("without overwatch", ()), ("with overwatch", overwatch))
    }
    return GraphExperiment("Ten robots go from 1 to 11", places, cases)


def _five_node(*, overwatch: bool, vulnerability: bool, teaming: bool) -> Problem:
    safe, vulnerable = {"12": 10, "23": 20, "24": 40}, {"13": 50, "35": 150, "45": 100}
    edges = tuple(
        Edge(
            source=way[0],
            target=way[1],
            weight=weight,
            min_robots=4 if vulnerability and ends in vulnerable else 1,
            shortfall_cost=10 if vulnerability and ends in vulnerable else 0,
            teaming_reward=1 if teaming else 0,
        )
        for ends, weight in (safe | vulnerable).items()
        for way in (ends, ends[::-1])
    )
    watches = tuple(
        Overwatch(
            node=node,
            edge=(way[0], way[1]),
            benefit=benefit,
            full_robots=2,
            extra_reward=2 if teaming else 0,
        )
        for node, ends, benefit in (("2", "24", 20), ("3", "45", 60))
        for way in (ends, ends[::-1])
    )
    return Problem(
        nodes=tuple("12345"),
        edges=edges,
        overwatch=watches if overwatch else (),
        start={"1": 10},
        goal={"5": 1},
        horizon=10,
        time_weight=10,
    )
