"""A drive whose figures can be worked out on paper.

An observer at the north edge looks over level ground. A 20 m wall, halfway between it and the road
at y = 20, shades the road from x = 30 to x = 70.
"""

from dataclasses import replace

import numpy as np

from stalc.core.geometry import Pose
from stalc.core.raster import Raster
from stalc.protocol.briefing import Briefing, Leg
from stalc.protocol.messages import Phase, Stop
from stalc.simulation.drive import Activity, Drive
from tests.scenes import flat_terrain, observer_at, scene

WALL = (40, 39.5, 60, 40, 5)
FAR = 1e9
ROAD = np.array([(10.0, 20.0), (90.0, 20.0)])
TIMES = np.arange(0, 40.01, 0.1)


def site(robots=1, boxes=(), reach=FAR, **sections):
    terrain = flat_terrain(100, 60, (WALL, *boxes), cell=0.25)
    observers = [observer_at(50, 59.9, reach=reach)]
    return scene(terrain, (10, 20), (90, 20), robots, observers, **sections)


def along_road(behind=0.0):
    """80 m east at 2 m/s."""
    x = 10 - behind + 2 * TIMES
    return np.column_stack(np.broadcast_arrays(TIMES, x, 20.0, 0.0, 2.0, 0.0))


def standing(x, y):
    return np.column_stack(np.broadcast_arrays(TIMES, x, y, 0.0, 0.0, 0.0))


def crossing(**roles):
    return Leg(1, "west", "east", ROAD, **roles)


def waiting(x, y):
    return Leg(1, "post", "post", np.array([(x, y)], float))


def briefing_of(scenario, legs):
    grid = scenario.terrain.grid
    x = grid.centres(*np.indices(grid.shape))[..., 0]
    return Briefing(
        0,
        "first plan",
        0,
        scenario.mission.robot,
        {name: Pose(*leg.path[0]) for name, leg in legs.items()},
        {name: (leg,) for name, leg in legs.items()},
        scenario.goals,
        Raster(grid, scenario.terrain.obstacles),
        Raster(grid, (abs(x - 50) > 20).astype(np.float32)),
    )


def drive_of(scenario, parts, **fields):
    """`parts` gives each robot's track and its one leg."""
    briefing = briefing_of(scenario, {name: leg for name, (_, leg) in parts.items()})
    drive = Drive(
        {name: track for name, (track, _) in parts.items()},
        tuple(Activity(0.0, name, 0, 1, Phase.DRIVING, Stop.NONE) for name in parts),
        (),
        ((0.0, briefing),),
        ((0.0, scenario.observers),),
        40.0,
    )
    return replace(drive, **fields)


def renamed(drive, old, new, cause="a change"):
    """A robot under a name that no mission would accept, and a revision with that cause."""

    def swap(name):
        return new if name == old else name

    def keyed(by_robot):
        return {swap(name): value for name, value in by_robot.items()}

    ((_, first),) = drive.briefings
    legs = {
        name: tuple(
            replace(
                leg,
                coalition=tuple(map(swap, leg.coalition)),
                watchers=tuple(map(swap, leg.watchers)),
            )
            for leg in own
        )
        for name, own in first.legs.items()
    }
    first = replace(first, starts=keyed(first.starts), legs=keyed(legs))
    return replace(
        drive,
        tracks=keyed(drive.tracks),
        activities=tuple(replace(entry, robot=swap(entry.robot)) for entry in drive.activities),
        briefings=((0.0, first), (drive.duration, replace(first, revision=1, cause=cause))),
    )
