"""Watch posts: the hidden places near a node from which the most of a crossing is seen."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from stalc.core.cache import Arrays, Cache, digest
from stalc.core.geometry import Floats, Points
from stalc.graph.cover_map import CoverMap
from stalc.graph.model import Node
from stalc.graph.weights import Profile
from stalc.pathfinding.search import cells_at, dijkstra, length_costs, square_around
from stalc.pathfinding.travel import dilate
from stalc.scenario.model import Scenario
from stalc.visibility.rays import sees


class Effort(NamedTuple):
    """How many places one round of the search for posts tries, at how many points of the path."""

    places: int
    points: int


ESTIMATE = Effort(24, 6)
"""For every node and edge, so it is kept cheap. It only decides which nodes are searched."""
COARSE = Effort(300, 12)
"""Over all that a watcher can reach: places about 3 m apart at the default `post_reach`."""
FINE = Effort(64, 40)
"""Round the best places of the coarse round."""
FINALISTS = 16
"""Places of the coarse round that go on to the fine one, since its ranking is rough."""
REFINED = 4
"""The best of the finalists, whose neighbouring cells fill up the fine round."""
FAR_PENALTY = 0.001
"""Share of the crossing that a post must see in addition, for each metre from the node."""
SEEN_PENALTY = 1.0
"""Share of the crossing that a post must see in addition, for each unit of its own visibility."""
SEEN_RADIUS = 1.0
"""Metres round a post over which its visibility is taken, since no robot parks exactly."""
MAX_SEEN = 0.1
"""Cap on that visibility, so that a post at the edge of cover can still win by its view."""
POST_GAP = 0.5
"""Metres left between a robot at a post and another that passes it or parks beside it."""
POSTS_PER_CROSSING = 4
"""Posts offered for each crossing, so that several watchers each find one."""


@dataclass(frozen=True, eq=False)
class PostCandidates:
    """The places that a watcher at a node can take without leaving cover."""

    places: Points
    penalties: Floats
    """For each place, the share of a crossing that it must see to make up for its drawbacks."""
    key: str
    """Digest of these, and of all else that decides what is seen from there."""


def post_candidates(cover_map: CoverMap, node: Node, cache: Cache) -> PostCandidates:
    mission = cover_map.scenario.mission
    reach = mission.graph.post_reach
    bounds = square_around(node.position, reach + 2)
    cover, worst_visibility = cover_map.cover.crop(bounds), cover_map.worst_visibility.crop(bounds)

    def explore() -> Arrays:
        hidden = length_costs(cover.grid, cover.values)
        drives = dijkstra(hidden, cells_at(cover.grid, node.position), limit=reach).cost()
        rows, cols = np.nonzero(np.isfinite(drives).reshape(cover.grid.shape))
        if len(rows) == 1:
            return np.array([node.position]), np.zeros(1)
        seen = np.minimum(dilate(worst_visibility, SEEN_RADIUS)[rows, cols], MAX_SEEN)
        penalties = FAR_PENALTY * drives[np.isfinite(drives)] + SEEN_PENALTY * seen
        return cover.grid.centres(rows, cols), penalties.astype(float)

    sight = mission.team.height, mission.graph.sensor_height, mission.graph.max_overwatch_distance
    inputs = cover_map.heights_key, sight, mission.robot.least_clearance, node.position, reach
    key = digest("lookout", inputs, cover.values, worst_visibility.values)
    places, penalties = cache.get(key, explore, stored=False)
    return PostCandidates(places, penalties, key)


def estimate_shares(scenario: Scenario, nodes: list[PostCandidates], pieces: Profile) -> Floats:
    """A quick guess at the share of a crossing's exposure that each node's candidates can see."""
    tried = [
        candidates.places[_spread_over(len(candidates.places), ESTIMATE.places)]
        for candidates in nodes
    ]
    shares = _shares(scenario, np.vstack(tried), pieces, ESTIMATE.points)
    return np.maximum.reduceat(shares, np.cumsum([0, *map(len, tried[:-1])]))


def best_posts(
    scenario: Scenario, candidates: PostCandidates, path: Points, pieces: Profile
) -> Arrays:
    """Posts for watching a path, the best first, and the pieces of it that the first one sees."""
    apart = 2 * scenario.mission.robot.least_clearance + POST_GAP
    places, penalties = _beside(candidates, path, apart)
    tried = _spread_over(len(places), COARSE.places)
    scores = _shares(scenario, places[tried], pieces, COARSE.points) - penalties[tried]
    leaders = tried[np.argsort(-scores, kind="stable")[:FINALISTS]]

    # A better place may lie between those tried, so look closely round the best of them.
    east, north = (places[:, None] - places[leaders[:REFINED]]).T
    gaps = (east**2 + north**2).min(axis=0)
    tried = np.union1d(leaders, np.argsort(gaps, kind="stable")[: FINE.places - len(leaders)])
    scores = _shares(scenario, places[tried], pieces, FINE.points) - penalties[tried]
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


def _beside(candidates: PostCandidates, path: Points, distance: float) -> tuple[Points, Floats]:
    """Leave out the places that would block the path, unless there are no others."""
    lane = shapely.LineString(path).buffer(distance, 4)
    shapely.prepare(lane)
    clear = ~shapely.contains_xy(lane, *candidates.places.T)
    clear |= not clear.any()
    return candidates.places[clear], candidates.penalties[clear]


def _spread_over(count: int, wanted: int) -> NDArray[np.intp]:
    """Some of the indices below `count`. Golden-ratio offsets keep them out of one column."""
    if count <= wanted:
        return np.arange(count)
    steps = np.arange(wanted)
    return ((steps + steps * 0.618034 % 1) * count / wanted).astype(np.intp)


def _apart(places: Points, distance: float) -> Points:
    posts: list[Floats] = []
    while len(places) and len(posts) < POSTS_PER_CROSSING:
        posts.append(places[0])
        places = places[np.hypot(*(places - places[0]).T) >= distance]
    return np.array(posts)
