"""An overwatch rule: a watcher who is far away is worth less."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from stalc.extensions.graph import BestPosts, Overwatch, OverwatchRequest


@dataclass(frozen=True)
class Fading:
    """The built-in opportunities, with a benefit that fades with the distance from the post."""

    half_distance: float = 50.0
    """Metres over which the benefit halves."""

    def opportunities(self, request: OverwatchRequest) -> Iterator[Overwatch]:
        graph = request.graph
        for watch in BestPosts().opportunities(request):
            line = shapely.LineString(graph.edges[watch.edge].path)
            points = shapely.get_coordinates(line.segmentize(graph.visibility.grid.cell))

            # What counts is the part of the edge that is exposed, and that the best post sees.
            post = watch.posts[0]
            matters = graph.visibility.at(points) * request.sees(post, points)[0]
            if matters.any():
                distance = np.average(np.hypot(*(points - post).T), weights=matters)
                left = 0.5 ** (distance / self.half_distance)
                yield replace(
                    watch, benefit=watch.benefit * left, extra_reward=watch.extra_reward * left
                )
