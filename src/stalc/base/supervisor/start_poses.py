"""Real robots stand where they stand: no start or heading of the plan's own making is theirs."""

from collections.abc import Sequence

import shapely

from stalc.core.errors import InputError
from stalc.core.geometry import Point
from stalc.pathfinding.search import square_around
from stalc.scenario.model import Robot, Scenario
from stalc.terrain.obstacles import landmarks

FIRST_METRES = 8.0
"""Metres that a robot's body may get in any direction before GPS has shown its heading."""


def require_start_poses(robots: Sequence[Robot], scenario: Scenario) -> None:
    """Refuse robots that could find themselves on the map only by a guess, or by a risky drive."""
    unknown: list[str] = []
    match scenario.mission.safety.localization:
        case "start":
            unknown = [robot.name for robot in robots if robot.heading is None or not robot.placed]
            cause = "under `safety.localization: start`, each real robot needs"
        case "gps":
            facing_anywhere = (robot for robot in robots if robot.heading is None)
            unknown = [r.name for r in facing_anywhere if _is_near_unseen(scenario, r.start)]
            cause = (
                f"within {FIRST_METRES:g} m of water or other closed ground that it cannot see, a "
                "robot could drive in before GPS has shown which way it faces. It needs"
            )
    if unknown:
        raise InputError(
            f"{', '.join(unknown)}: {cause} its own `start` and `heading`, as it really stands. "
            f"Write it like {{name: {unknown[0]}, start: [x, y], heading: 90}}, in degrees "
            "counter-clockwise from east."
        )


def _is_near_unseen(scenario: Scenario, place: Point) -> bool:
    terrain = scenario.terrain
    grid, cut = terrain.grid.window(square_around(place, FIRST_METRES))
    unseen = terrain.obstacles[cut] & ~landmarks(terrain, scenario.mission.terrain, grid).values
    areas = [*shapely.points(grid.centres(*unseen.nonzero())), *scenario.closed]
    return any(shapely.dwithin(shapely.Point(place), area, FIRST_METRES) for area in areas)
