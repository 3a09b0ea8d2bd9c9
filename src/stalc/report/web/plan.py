"""A plan as it is drawn: its routes and goals, its graph, its risks and the ways not taken."""

from collections.abc import Iterable, Mapping, Sequence

from stalc.graph.model import Graph
from stalc.protocol.briefing import Briefing
from stalc.report import imagery, wording
from stalc.report.forecast import Foresight
from stalc.report.model import Risk
from stalc.report.web.encoding import Json, Sheet
from stalc.terrain.model import Terrain

MOST_RISKS = 8


def plan_shapes(terrain: Terrain, briefing: Briefing, robots: Iterable[str], sheet: Sheet) -> Json:
    """The routes are in the order of `robots`."""
    closed = imagery.closed_ground(terrain, briefing)
    return {
        "closed": closed and sheet.image(closed),
        "routes": [
            sheet.path(briefing.route(name)) if name in briefing.legs else [] for name in robots
        ],
        "goals": [
            {
                "point": sheet.points(goal.position),
                "radius": goal.radius,
                "about": f"{goal.name}, for {wording.listed(goal.names) or goal.robots}",
            }
            for goal in briefing.goals
        ],
        "radio": _radio(briefing, sheet),
    }


def graph_shapes(graph: Graph | None, views: Mapping[str, int], sheet: Sheet) -> Json:
    """`views` numbers the overwatch maps of the nodes that have one."""
    if not graph:
        return {"regions": [], "edges": [], "nodes": []}
    edges = imagery.one_way(graph)
    numbers = {frozenset((edge.source, edge.target)): at for at, edge in enumerate(edges)}
    watches: dict[str, set[int]] = {name: set() for name in graph.nodes}
    for watch in graph.overwatch:
        watches[watch.node].add(numbers[frozenset(watch.edge)])
    return {
        "regions": [sheet.points(ring) for ring in imagery.outlines(graph.regions)],
        "edges": [
            {
                "path": sheet.path(edge.path),
                "about": f"{edge.source} to {edge.target}: weight {edge.weight:.1f}"
                + (f", wants {edge.min_robots} robots" if edge.min_robots > 1 else ""),
            }
            for edge in edges
        ],
        "nodes": [
            {
                "name": name,
                "point": sheet.points(node.position),
                "about": f"node {name}, {'in cover' if node.region else 'in the open'}; "
                f"edges it can watch: {len(watches[name])}",
                "watches": sorted(watches[name]),
                "overwatch": views.get(name),
            }
            for name, node in graph.nodes.items()
        ],
    }


def risk_marks(risks: Sequence[Risk], sheet: Sheet) -> list[Json]:
    return [
        {
            "time": risk.start,
            "point": sheet.points(risk.position),
            "path": sheet.points(risk.path),
            "exposure": wording.with_bad_case(risk.exposure, risk.exposure_p90),
            "about": wording.tell_risk(risk),
        }
        for risk in risks[:MOST_RISKS]
    ]


def other_ways(foresight: Foresight, sheet: Sheet) -> list[Json]:
    parties = [party for party in foresight.parties if party.arriving]
    kinds = {
        ("lone", "Lone robot"): [party.careful for party in parties],
        ("shortest", "Shortest route"): [party.shortest for party in parties],
    }
    return [
        {"key": key, "name": name, "paths": [sheet.path(way.points) for way in ways if way]}
        for (key, name), ways in kinds.items()
        if any(ways)
    ]


def _radio(briefing: Briefing, sheet: Sheet) -> Json | None:
    if not (radio := briefing.radio):
        return None
    return {
        "base": sheet.points(radio.base),
        "about": f"By the plan, {wording.tell_touch(radio.in_touch, radio.relays)}",
        "relays": [sheet.points(briefing.ends[name]) for name in radio.relays],
        "shadows": [sheet.path(path) for path in imagery.shadows(briefing)],
    }
