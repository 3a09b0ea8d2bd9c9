"""What a robot senses, cut down to cross the radio for rviz."""

from collections.abc import Sequence

import numpy as np

from stalc.robot.perception.frames import Cloud, Frame, Singles
from stalc_ros.common import topics
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.frames import team_frame
from stalc_ros.common.node import Every, StalcNode

PREVIEW_RATE = 1.0
"""Hz: enough to see what a robot sees, and little beside the statuses of a team."""
MOST_POINTS = 2000
"""In one robot's cloud: 24 kB, about the size of its costmap."""
VOXEL = 0.25
"""Metres within which only one point is kept, since most of a sensor's lie close to it."""
_IMAGE = 60, 80
"""Rows and columns of a depth image that are looked at: a few pixels for each point kept."""


class Previews:
    """Publishes a robot's costmap and a sample of its points, each only while someone looks."""

    def __init__(self, node: StalcNode) -> None:
        self._frame, self._due = team_frame(node.robot, "odom"), Every(PREVIEW_RATE)
        self._costmaps, self._clouds = map(node.outbox, (topics.PREVIEWS, topics.CLOUD_PREVIEWS))

    def publish(self, now: float, costmap: Message, views: Sequence[Frame | Cloud]) -> None:
        """`costmap` is an OccupancyGrid in `odom`, whose frame is renamed here."""
        if not self._due(now):
            return
        costmap.header.frame_id = self._frame
        if self._costmaps.get_subscription_count():
            self._costmaps.publish(costmap)
        if views and self._clouds.get_subscription_count():
            self._clouds.publish(standard.write_cloud(sample(views), costmap.header))


def sample(views: Sequence[Frame | Cloud]) -> Singles:
    """Points spread over all that is seen: x and y in `odom`, and z from the robot's base."""
    points = np.vstack([_points(view) for view in views])
    _, first = np.unique(np.floor(points / VOXEL), axis=0, return_index=True)
    evenly = np.linspace(0, len(first) - 1, min(len(first), MOST_POINTS)).astype(int)
    return points[first[evenly]]


def _points(view: Frame | Cloud) -> Singles:
    if isinstance(view, Frame):
        thin = view.thinned(*_IMAGE)
        seen = (thin.rays(np.eye(4)) * thin.depth).reshape(3, -1).T
    else:
        seen = view.points
    seen = seen[np.isfinite(seen).all(axis=1) & seen.any(axis=1)]  # No return is NaN, or zero.
    sensor = view.base @ view.mount
    eye = sensor[:3, 3] - (0, 0, view.base[2, 3])
    return np.asarray(seen @ sensor[:3, :3].T + eye, np.float32)
