"""What lies on the map: terrain, graph, and each revision's routes."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import shapely

from stalc.graph.model import Graph
from stalc.graph.overwatch import overwatch_map
from stalc.protocol.briefing import Briefing
from stalc.report import imagery, palette
from stalc.report.replay.encoding import Json, Sheet
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Drive
from stalc.simulation.truth import unmapped_obstacles

MOST_OVERWATCH_MAPS = 60
"""Each adds about 20 kB. In a larger graph, the nodes that can watch most edges get one."""


def ground(scenario: Scenario, sheet: Sheet) -> Json:
    photograph = imagery.photograph(scenario)
    return {
        "relief": sheet.image(imagery.relief(scenario.terrain)),
        "aerial": photograph and sheet.image(photograph),
        "unmapped": [
            sheet.path(shapely.get_coordinates(obstacle.shape))
            for obstacle in unmapped_obstacles(scenario)
        ],
    }


def graph_layers(scenario: Scenario, graph: Graph, sheet: Sheet) -> Json:
    edges = imagery.one_way(graph)
    numbers = {frozenset((edge.source, edge.target)): at for at, edge in enumerate(edges)}
    watches: dict[str, set[int]] = {name: set() for name in graph.nodes}
    for watch in graph.overwatch:
        watches[watch.node].add(numbers[frozenset(watch.edge)])
    mapped = sorted(watches, key=lambda name: -len(watches[name]))[:MOST_OVERWATCH_MAPS]

    def view(name: str) -> Json:
        seen = overwatch_map(scenario, graph, name)
        return sheet.image(imagery.veil(seen, palette.OVERWATCH, opacity=0.5))

    with ThreadPoolExecutor(2) as pool:
        views = dict(zip(mapped, pool.map(view, mapped), strict=True))
    return {
        "regions": [sheet.points(ring) for ring in imagery.outlines(graph.regions)],
        "edges": [
            {
                "path": sheet.path(edge.path),
                "about": f"{edge.source} to {edge.target}: weight {edge.weight:.1f}, "
                f"exposure {edge.exposure:.1f} m"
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


def revisions(scenario: Scenario, drive: Drive, sheet: Sheet) -> Json:
    """What the page draws of each revision. Those with one visibility map share its image."""
    maps: list[Json] = []
    entries = []
    for time, briefing in drive.briefings:
        image = sheet.image(imagery.veil(briefing.visibility, palette.SEEN))
        if image not in maps:
            maps.append(image)
        closed = imagery.closed_ground(scenario.terrain, briefing)
        entries.append(
            {
                "time": time,
                "revision": briefing.revision,
                "cause": briefing.cause,
                "visibility": maps.index(image),
                "closed": closed and sheet.image(closed),
                "routes": [
                    sheet.path(briefing.route(name)) if name in briefing.legs else []
                    for name in drive.tracks
                ],
                "goals": list(_goals(briefing, sheet)),
            }
        )
    return {"revisions": entries, "visibility": maps}


def observers(drive: Drive, sheet: Sheet) -> Iterator[Json]:
    for time, present in drive.observers:
        yield {
            "time": time,
            "observers": [
                {
                    "point": sheet.points(observer.centre),
                    "rings": [sheet.points(ring) for ring in imagery.whereabouts(observer)],
                    "about": f"eye at {observer.height:g} m, range {observer.range:g} m",
                }
                for observer in present
            ],
        }


def _goals(briefing: Briefing, sheet: Sheet) -> Iterator[Json]:
    for index, goal in enumerate(briefing.goals):
        name = f"goal {index}" if len(briefing.goals) > 1 else "goal"
        about = f"{name} for {goal.robots}"
        yield {"point": sheet.points(goal.position), "radius": goal.radius, "about": about}
