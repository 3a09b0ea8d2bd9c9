"""Watch posts: the hidden places near a node from which the most of a crossing is seen."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from stalc.geometry import Floats, Points
from stalc.graph.ground import Ground
from stalc.graph.model import Node
from stalc.graph.search import cells_at, spread
from stalc.graph.travel import least_clearance, widen
from stalc.raster import Raster
from stalc.scenario.model import Scenario
from stalc.visibility.sight import sees

ROUNDS = ((24, 8), (240, 16))
"""Places and points of the crossing that are tried in a first glance, and then in earnest."""
FINALISTS = 12
"""Places from which the whole crossing is then looked at."""
FAR_PENALTY = 0.001
"""A post a metre further from the node must see this much more of the crossing."""
SEEN_PENALTY = 1.0
"""The same for each unit of the chance that the post, or a place next to it, is seen."""
POSTS = 4
"""How many are offered for each crossing."""


@dataclass(frozen=True, eq=False)
class Lookout:
    """The places that a watcher can take without leaving cover."""

    places: Points
    penalties: Floats


def lookout(ground: Ground, node: Node) -> Lookout:
    reach, (x, y) = ground.scenario.mission.graph.post_reach, node.position
    bounds = x - reach - 2, y - reach - 2, x + reach + 2, y + reach + 2
    cover = ground.cover.crop(bounds)
    level = Raster(cover.grid, np.where(cover.values, 1.0, np.inf))
    drives = spread(level, cells_at(cover.grid, node.position), limit=reach).cost()
    rows, cols = np.nonzero(np.isfinite(drives).reshape(cover.grid.shape))
    if len(rows) == 1:
        return Lookout(np.array([node.position]), np.zeros(1))
    seen = widen(ground.feared.crop(bounds), 1.0)[rows, cols]
    penalties = FAR_PENALTY * drives[np.isfinite(drives)] + SEEN_PENALTY * np.minimum(seen, 0.1)
    return Lookout(cover.grid.centres(rows, cols), penalties.astype(float))


def best_posts(
    scenario: Scenario, hide: Lookout, path: Points, points: Points, exposure: Floats, least: float
) -> Points:
    """Posts for watching those points of a path, the best first; none if all see under `least`."""
    places, penalties = _beside(scenario, hide, path)
    for tried, glimpses in ROUNDS:
        chosen = _spread_over(len(places), tried)
        targets = points[_quantiles(exposure, glimpses)]
        shares = watched(scenario, places[chosen], targets).mean(axis=1)
        if shares.max() < least * tried / (tried + 48):
            return np.empty((0, 2))
    leaders = chosen[np.argsort(penalties[chosen] - shares, kind="stable")[:FINALISTS]]

    # A better place may lie between those tried, so look closely round the best of them.
    gaps = np.hypot(*(places[:, None] - places[leaders[:3]]).T).min(axis=0)
    chosen = np.union1d(leaders, np.argsort(gaps, kind="stable")[: 4 * FINALISTS])
    shares = watched(scenario, places[chosen], points[_quantiles(exposure, 48)]).mean(axis=1)
    ranked = chosen[np.argsort(penalties[chosen] - shares, kind="stable")]
    return _apart(places[ranked], _passing_distance(scenario))


def watched(scenario: Scenario, posts: Points, points: Points) -> NDArray[np.bool_]:
    """For each post and point, whether a watcher at the one sees a robot at the other."""
    mission = scenario.mission
    eyes, targets = np.repeat(posts, len(points), axis=0), np.tile(points, (len(posts), 1))
    seen = sees(scenario.terrain, eyes, mission.graph.sensor_height, targets, mission.team.height)
    east, north = (eyes - targets).T
    seen &= east**2 + north**2 <= mission.graph.max_overwatch_distance**2
    return seen.reshape(len(posts), len(points))


def _passing_distance(scenario: Scenario) -> float:
    """Metres between the centres of two robots that do not hinder each other."""
    return 2 * least_clearance(scenario.mission) + 0.5


def _beside(scenario: Scenario, hide: Lookout, path: Points) -> tuple[Points, Floats]:
    """Leave out the places that would block the path, unless there are no others."""
    lane = shapely.LineString(path).buffer(_passing_distance(scenario), 2)
    shapely.prepare(lane)
    clear = ~shapely.contains_xy(lane, *hide.places.T)
    clear |= not clear.any()
    return hide.places[clear], hide.penalties[clear]


def _spread_over(count: int, wanted: int) -> NDArray[np.intp]:
    """Some of the indices below `count`. Golden steps keep them from lining up in a column."""
    if count <= wanted:
        return np.arange(count)
    steps = np.arange(wanted)
    return ((steps + steps * 0.618034 % 1) * count / wanted).astype(np.intp)


def _quantiles(exposure: Floats, count: int) -> NDArray[np.intp]:
    """Indices of points that each stand for an equal part of the exposure."""
    running = np.cumsum(exposure)
    return np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])


def _apart(places: Points, distance: float) -> Points:
    posts = []
    while len(places) and len(posts) < POSTS:
        posts.append(places[0])
        places = places[np.hypot(*(places - places[0]).T) >= distance]
    return np.array(posts)
