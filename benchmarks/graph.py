"""Terrain to routes on the real missions, how good the routes are, and the cost of a change.

STALC_TEST_DATA=FOLDER python -m benchmarks.graph
"""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from stalc.base.pipeline import Planned, plan_mission
from stalc.core.cache import Cache
from stalc.core.polyline import Polyline
from stalc.graph.build import build_graph
from stalc.mission.reader import read_mission
from stalc.scenario.model import Gaussian, Observer, Robot, Scenario
from stalc.visibility.sight import chance_seen


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def arrivals(planned: Planned) -> list[tuple[float, float]]:
    """Exposure and length of the route of each robot that ends at a goal."""
    scenario, found = planned.scenario, []
    for robot, steps in planned.plan.routes.items():
        if steps[-1][1] in planned.graph.goals:
            route = planned.briefing.route(robot)
            seen = chance_seen(
                scenario.terrain,
                scenario.observers,
                Polyline(route).resampled(0.5),
                scenario.mission.team.height,
            )
            found.append((seen.mean() * Polyline(route).length, Polyline(route).length))
    return found


def changes(planned: Planned) -> dict[str, Scenario]:
    """Each happens when the team is a third of the way along the longest route."""
    scenario = planned.scenario
    route = max(
        map(planned.briefing.route, planned.briefing.legs), key=lambda path: Polyline(path).length
    )
    along = Polyline(route).length / 3 - 4.0 * np.arange(len(scenario.robots))
    places = map(tuple, Polyline(route).points_at(along).tolist())
    robots = (Robot(old.name, at, True) for old, at in zip(scenario.robots, places, strict=True))
    moved = replace(scenario, robots=tuple(robots))
    hidden = [node.position for node in planned.graph.nodes.values() if node.region]
    aside = max(hidden, key=lambda at: shapely.Point(at).distance(shapely.LineString(route)))
    observer = Observer(Gaussian(aside, ((9.0, 0.0), (0.0, 9.0))), 2.0, 400.0)
    return {
        "robots moved": moved,
        "area closed": replace(moved, closed=(shapely.Point(aside).buffer(8),)),
        "new goal": replace(moved, goals=(replace(scenario.goals[0], position=aside),)),
        "new observer": replace(moved, observers=(*scenario.observers, observer)),
    }


def main() -> None:
    for path in sorted(Path(os.environ["STALC_TEST_DATA"], "missions").glob("*.yaml")):
        mission = read_mission(path)
        planned = plan_mission(mission)
        graph, (exposure, length) = planned.graph, np.max(arrivals(planned), axis=0)
        print(
            f"{path.stem}: {len(graph.nodes)} nodes, {len(graph.edges)} edges, "
            f"{len(graph.overwatch)} opportunities; terrain to routes "
            f"{cpu_seconds(partial(plan_mission, mission)):.2f} s; "
            f"worst arrival {exposure:.0f} m exposed, {length:.0f} m long"
        )
        for name, scenario in changes(planned).items():
            cache = Cache()
            build_graph(planned.scenario, cache)
            again = cpu_seconds(partial(build_graph, scenario, cache))
            fresh = cpu_seconds(partial(build_graph, scenario))
            print(f"  {name}: graph in {again:.2f} s, from scratch {fresh:.2f} s")
    print(f"CPU seconds; load average {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
