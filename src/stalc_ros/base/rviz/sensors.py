"""What the robots sense, taken from each one's `odom` to the map."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage
from sensor_msgs.msg import PointField

from stalc.protocol.messages import Status
from stalc.robot.perception.costmap import LETHAL
from stalc_ros.base.rviz.canvas import Canvas, rgba
from stalc_ros.base.rviz.site import Site
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message

DEAR = 50
"""The cost from which ground is drawn as dear: a quarter of the way to lethal."""

Previews = dict[str, tuple[Status, Message]]
"""For each robot, its last preview, and its status when that came. Those have an `odom`."""


def costmap_markers(site: Site, previews: Previews, colours: Mapping[str, str]) -> Message:
    """Markers, since one Map display could show only one robot's. Areas are drawn by their rims."""
    canvas = Canvas(site, 0.15, live=True)
    for name, (status, message) in previews.items():
        assert status.odom
        costmap, colour = standard.read_costmap(message).moved(status.odom), colours[name]
        rows, cols = costmap.costs.shape
        corners = np.array([(0, 0), (cols, 0), (cols, rows), (0, rows), (0, 0)]) * costmap.cell
        canvas.lines(name, [costmap.origin.apply(corners)], 0.05, rgba(colour, 0.5))
        dear = (costmap.costs >= DEAR) & (costmap.costs < LETHAL)
        for cells, alpha in ((costmap.lethal, 1.0), (dear, 0.3)):
            rim = cells & ~ndimage.binary_erosion(cells, border_value=1)
            centres = costmap.centres(*np.nonzero(rim))
            canvas.cubes(name, centres, costmap.cell, rgba(colour, alpha))
    return canvas.message


def team_cloud(site: Site, previews: Previews, colours: Mapping[str, str]) -> Message:
    """All the robots' points in one cloud, each in its robot's colour."""
    parts = [np.empty((0, 4), np.float32)]
    for name, (status, message) in previews.items():
        assert status.odom
        points = standard.read_cloud(message)
        flat = status.odom.apply(points[:, :2]) - site.origin
        heights = points[:, 2] + site.height(status.state.pose.position)
        rgb = np.full(len(points), int(colours[name][1:], 16), np.uint32).view(np.float32)
        parts.append(np.column_stack([flat.astype(np.float32), heights.astype(np.float32), rgb]))
    rows = np.vstack(parts)
    cloud = standard.write_cloud(rows, standard.header(0.0, "map"))
    cloud.fields.append(PointField(name="rgb", offset=12, datatype=PointField.FLOAT32, count=1))
    cloud.point_step = 4 * rows.itemsize
    return cloud
