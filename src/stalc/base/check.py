"""What was understood of a mission, found quickly and without planning."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.cache import Cache
from stalc.core.errors import InputError, StalcError
from stalc.core.raster import Raster
from stalc.graph.cover_map import survey
from stalc.graph.terminals import place_terminals
from stalc.mission.model import Mission
from stalc.scenario.changes import with_changes
from stalc.scenario.load import load_site, place_mission
from stalc.scenario.model import Scenario
from stalc.scenario.places import frame_of, locate
from stalc.terrain.crs import name_of
from stalc.terrain.georeference import WGS84, burn, convert
from stalc.terrain.load import load_terrain


@dataclass(frozen=True, eq=False)
class Findings:
    scenario: Scenario
    """With nobody on the terrain, if the positions are at fault."""
    reachable: NDArray[np.bool_] | None = None
    """Cells that a robot's centre can get to from a start."""
    fault: StalcError | None = None


def check_mission(mission: Mission) -> Findings:
    """A fault in the positions is returned, not raised: the map is what helps to mend it."""
    terrain = None
    try:
        terrain = load_site(mission)
        scenario = place_mission(mission, terrain)
        _check_simulation(scenario)
    except InputError as fault:
        bare = Scenario(mission, terrain or load_terrain(mission.terrain), (), (), ())
        return Findings(bare, fault=fault)
    # With all ground in view there is no cover to work out, and the same ways are open.
    grid = terrain.grid
    ground = survey(scenario, Raster(grid, np.ones(grid.shape, np.float32)), Cache())
    islands, _ = ndimage.label(np.isfinite(ground.travel.values))
    try:
        starts = [node.position for node in place_terminals(ground).starts.values()]
        trouble = None
    except StalcError as fault:
        starts, trouble = [robot.start for robot in scenario.robots], fault
    labels = islands[grid.index(starts)]
    return Findings(scenario, np.isin(islands, labels[labels > 0]), trouble)


def _check_simulation(scenario: Scenario) -> None:
    settings = scenario.mission.simulation
    with_changes(scenario, tuple(sorted(settings.events, key=lambda event: event.at)))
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
        rows += [
            ("reachable", f"{findings.reachable[inside].mean():.1%}, from the start"),
            ("observers", str(len(scenario.observers))),
            ("robots", ", ".join(robot.name for robot in scenario.robots)),
            ("goals", "not all can be reached" if findings.fault else "all can be reached"),
        ]
    return rows
