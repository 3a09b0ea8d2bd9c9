"""What was understood of a mission, and whether it has a plan: the test of that is to plan it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stalc.base.pipeline import plan_mission
from stalc.core.cache import Cache
from stalc.core.errors import InputError, StalcError
from stalc.core.raster import Raster
from stalc.extensions.allocator import ALLOCATORS
from stalc.extensions.metric import METRICS
from stalc.extensions.planner import PLANNERS
from stalc.graph.cover_map import map_cover
from stalc.graph.overwatch_rule import OVERWATCH_RULES
from stalc.graph.terminals import reachable_ground
from stalc.graph.weights import EDGE_WEIGHT_RULES
from stalc.mission.model import Mission
from stalc.protocol.briefing import Briefing
from stalc.scenario.changes import check_events
from stalc.scenario.load import load_site, place_mission
from stalc.scenario.model import Scenario
from stalc.scenario.places import frame_of, locate
from stalc.terrain.crs import name_of
from stalc.terrain.georeference import WGS84, burn, convert
from stalc.terrain.load import load_terrain
from stalc.visibility.detection import DETECTION_MODELS

PATIENCE = 2.0
"""Seconds for which the planner looks for a better plan, since any plan shows that there is one."""


@dataclass(frozen=True, eq=False)
class Findings:
    """What `stalc check` found: the mission on its terrain, and the first fault, if any."""

    scenario: Scenario
    """It has no observers, robots or goals if the fault lies in their positions."""
    reachable: NDArray[np.bool_] | None = None
    """Cells that a robot's centre can get to from a start."""
    fault: StalcError | None = None
    briefing: Briefing | None = None
    """A plan for it, if there is one."""


def check_mission(mission: Mission) -> Findings:
    """Look a mission over. A fault in the positions is returned, since the map helps to mend it."""
    check_plugins(mission)
    terrain = None
    try:
        terrain = load_site(mission)
        scenario = place_mission(mission, terrain)
        _check_simulation(scenario)
    except InputError as fault:
        bare = Scenario(mission, terrain or load_terrain(mission.terrain), (), (), ())
        return Findings(bare, fault=fault)
    limit = {"time_limit": min(mission.planner.time_limit, PATIENCE)}
    hasty = mission.model_copy(update={"planner": mission.planner.model_copy(update=limit)})
    try:
        in_full = mission.planner.deadline or mission.known_radio  # Both hang on the very plan.
        planned = plan_mission(scenario if in_full else replace(scenario, mission=hasty))
    except StalcError as fault:
        return findings_of(scenario, fault)
    return replace(findings_of(scenario), briefing=planned.briefing)


def findings_of(scenario: Scenario, fault: StalcError | None = None) -> Findings:
    """With all ground in view there is no cover to work out, and the same ways are open."""
    grid = scenario.terrain.grid
    cover_map = map_cover(scenario, Raster(grid, np.ones(grid.shape, np.float32)), Cache())
    return Findings(scenario, reachable_ground(cover_map), fault)


def check_plugins(mission: Mission) -> None:
    """Raise InputError if a plug-in that plans or judges the mission cannot be made."""
    DETECTION_MODELS.load(mission.graph.detection)
    EDGE_WEIGHT_RULES.load(mission.graph.edge_weight)
    OVERWATCH_RULES.load(mission.graph.overwatch)
    PLANNERS.load(mission.planner.method)
    ALLOCATORS.load(mission.planner.allocator)
    DETECTION_MODELS.load(mission.evaluation.detection)
    for choice in mission.evaluation.metrics:
        METRICS.load(choice)


def _check_simulation(scenario: Scenario) -> None:
    settings = scenario.mission.simulation
    check_events(scenario)
    for index, obstacle in enumerate(settings.unmapped_obstacles):
        locate(scenario.terrain, obstacle.position, f"simulation.unmapped_obstacles[{index}]")


def describe(findings: Findings) -> list[tuple[str, str]]:
    """Topics, and what there is to say on each."""
    scenario = findings.scenario
    terrain, grid, frame = scenario.terrain, scenario.terrain.grid, frame_of(scenario.terrain)
    west, south, east, north = grid.bounds
    inside = np.ones(grid.shape, bool) if terrain.limits is None else burn([terrain.limits], grid)
    rows = [("CRS", name_of(frame.source_crs))]
    if terrain.source_crs:
        rows.append(("planned in", name_of(grid.crs)))
    rows.append(("covers", frame.describe(grid.bounds)))
    if grid.crs:
        lon, lat = convert(((west + east) / 2, (south + north) / 2), grid.crs, WGS84)
        rows.append(("centre", f"lat {lat:.5f}, lon {lon:.5f}"))
    size = f"{east - west:,.0f} by {north - south:,.0f} m, in cells of {grid.cell:.3g} m"
    rows += [
        ("size", size),
        *terrain.notes,
        ("heights", f"{terrain.ground.min():.1f} to {terrain.surface.max():.1f} m"),
        ("holes", f"{terrain.holes[inside].mean():.1%}"),
        ("drivable", f"{1 - terrain.obstacles[inside].mean():.1%}"),
    ]
    if findings.reachable is not None:
        share, area = findings.reachable[inside].mean(), findings.reachable.sum() * grid.cell**2
        rows += [
            (
                "reachable",
                f"{share:.{1 if share > 0.01 else 2}%} from the start, or {area:,.0f} m²",
            ),
            ("observers", ", ".join(observer.name for observer in scenario.observers) or "none"),
            ("robots", ", ".join(robot.name for robot in scenario.robots)),
            ("goals", "not all can be reached" if findings.fault else "all can be reached"),
        ]
    return rows
