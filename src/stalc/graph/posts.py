"""Watch posts: the hidden places near a node from which the most of a crossing is seen."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from stalc.core.cache import Arrays, Cache, digest
from stalc.core.geometry import Floats, Points
from stalc.graph.cover_map import CoverMap
from stalc.graph.model import Node
from stalc.graph.weights import Profile
from stalc.pathfinding.search import around, cells_at, dijkstra, level
from stalc.pathfinding.travel import dilate
from stalc.scenario.model import Scenario
from stalc.visibility.sight import sees

GLANCE = 24, 6
SURVEY = 300, 12
CLOSE_LOOK = 64, 40
"""How many places are tried, and at how many points of the crossing, in each round."""
FAR_PENALTY = 0.001
"""A post a metre further from the node must see this much more of the crossing."""
SEEN_PENALTY = 1.0
"""The same for each unit of the chance that the post, or a place next to it, is seen."""
POSTS = 4
"""How many are offered for each crossing."""


@dataclass(frozen=True, eq=False)
class Lookout:
    """The places that a watcher at a node can take without leaving cover."""

    places: Points
    penalties: Floats
    key: str
    """Digest of these, and of all else that decides what is seen from there."""


def lookout(ground: CoverMap, node: Node, cache: Cache) -> Lookout:
    mission = ground.scenario.mission
    reach = mission.graph.post_reach
    bounds = around(node.position, reach + 2)
    cover, feared = ground.cover.crop(bounds), ground.feared.crop(bounds)

    def explore() -> Arrays:
        hidden = level(cover.grid, cover.values)
        drives = dijkstra(hidden, cells_at(cover.grid, node.position), limit=reach).cost()
        rows, cols = np.nonzero(np.isfinite(drives).reshape(cover.grid.shape))
        if len(rows) == 1:
            return np.array([node.position]), np.zeros(1)
        seen = np.minimum(dilate(feared, 1.0)[rows, cols], 0.1)
        penalties = FAR_PENALTY * drives[np.isfinite(drives)] + SEEN_PENALTY * seen
        return cover.grid.centres(rows, cols), penalties.astype(float)

    sight = mission.team.height, mission.graph.sensor_height, mission.graph.max_overwatch_distance
    inputs = ground.heights_key, sight, mission.robot.least_clearance, node.position, reach
    key = digest("lookout", inputs, cover.values, feared.values)
    places, penalties = cache.get(key, explore, stored=False)
    return Lookout(places, penalties, key)


def glance(scenario: Scenario, hides: list[Lookout], pieces: Profile) -> Floats:
    """A quick guess at the share of a crossing's exposure that each lookout can see."""
    tried = [hide.places[_spread_over(len(hide.places), GLANCE[0])] for hide in hides]
    shares = _shares(scenario, np.vstack(tried), pieces, GLANCE[1])
    return np.maximum.reduceat(shares, np.cumsum([0, *map(len, tried[:-1])]))


def best_posts(scenario: Scenario, hide: Lookout, path: Points, pieces: Profile) -> Arrays:
    """Posts for watching a path, the best first, and the pieces of it that the first one sees."""
    apart = 2 * scenario.mission.robot.least_clearance + 0.5
    places, penalties = _beside(hide, path, apart)
    tried = _spread_over(len(places), SURVEY[0])
    scores = _shares(scenario, places[tried], pieces, SURVEY[1]) - penalties[tried]
    leaders = tried[np.argsort(-scores, kind="stable")[:16]]

    # A better place may lie between those tried, so look closely round the best of them.
    east, north = (places[:, None] - places[leaders[:4]]).T
    gaps = (east**2 + north**2).min(axis=0)
    tried = np.union1d(leaders, np.argsort(gaps, kind="stable")[: CLOSE_LOOK[0] - len(leaders)])
    scores = _shares(scenario, places[tried], pieces, CLOSE_LOOK[1]) - penalties[tried]
    posts = _apart(places[tried[np.argsort(-scores, kind="stable")]], apart)

    exposed = np.flatnonzero(pieces.exposure + pieces.risk_cost)
    seen = watched(scenario, posts, pieces.points[exposed])
    order = np.argsort(-(seen @ pieces.exposure[exposed]).round(6), kind="stable")
    return posts[order], exposed[seen[order[0]]]


def watched(scenario: Scenario, posts: Points, points: Points) -> NDArray[np.bool_]:
    """For each post and point, whether a watcher at the one sees a robot at the other."""
    settings, height = scenario.mission.graph, scenario.mission.team.height
    squares = (posts[:, :1] - points[:, 0]) ** 2 + (posts[:, 1:] - points[:, 1]) ** 2
    seen = squares <= settings.max_overwatch_distance**2
    near = seen.any(axis=1)
    seen[near] &= sees(scenario.terrain, posts[near, None], settings.sensor_height, points, height)
    return seen


def _shares(scenario: Scenario, places: Points, pieces: Profile, count: int) -> Floats:
    """Judge places by `count` points of the crossing, each an equal part of its exposure."""
    running = np.cumsum(pieces.exposure)
    chosen = np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])
    return np.asarray(watched(scenario, places, pieces.points[chosen]).mean(axis=1))


def _beside(hide: Lookout, path: Points, distance: float) -> tuple[Points, Floats]:
    """Leave out the places that would block the path, unless there are no others."""
    lane = shapely.LineString(path).buffer(distance, 4)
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


def _apart(places: Points, distance: float) -> Points:
    posts: list[Floats] = []
    while len(places) and len(posts) < POSTS:
        posts.append(places[0])
        places = places[np.hypot(*(places - places[0]).T) >= distance]
    return np.array(posts)
