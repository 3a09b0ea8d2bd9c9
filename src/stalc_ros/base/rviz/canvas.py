"""Markers, drawn with points on the grid."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import shapely
from geometry_msgs.msg import Point as RosPoint
from geometry_msgs.msg import Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from stalc.core.geometry import Point, Points, Pose
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.convert.standard import write_pose

_TOLERANCE = 0.05
"""Metres by which a line may be straightened."""


def rgba(colour: str, alpha: float = 1.0) -> ColorRGBA:
    red, green, blue = (value / 255 for value in bytes.fromhex(colour.lstrip("#")))
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


class Canvas:
    """One MarkerArray, which replaces the one before. A `layer` has its own tick box in rviz."""

    def __init__(self, origin: Point, height: float) -> None:
        """Everything is drawn `height` metres above the maps, to keep the layers apart."""
        self._origin, self._height = np.array(origin), height
        self._count: Counter[str] = Counter()
        self.message = MarkerArray(markers=[Marker(action=Marker.DELETEALL)])

    def lines(self, layer: str, paths: Iterable[Points], width: float, colour: ColorRGBA) -> None:
        ends = []
        for path in paths:
            if len(path) > 1:
                corners = shapely.get_coordinates(shapely.LineString(path).simplify(_TOLERANCE))
                ends.append(np.repeat(corners, 2, axis=0)[1:-1])
        if ends:
            marker = self.add(layer, Marker.LINE_LIST, (width, 0, 0), colour)
            marker.points = self._points(np.vstack(ends))

    def dots(
        self, layer: str, points: ArrayLike, size: float, colour: ColorRGBA, *, square: bool = False
    ) -> None:
        if placed := self._points(points):
            kind = Marker.CUBE_LIST if square else Marker.SPHERE_LIST
            self.add(layer, kind, (size, size, size), colour).points = placed

    def text(self, layer: str, at: ArrayLike, words: str, size: float, colour: ColorRGBA) -> None:
        space = size / 3  # rviz takes the width of a space from the scale's x.
        marker = self.add(layer, Marker.TEXT_VIEW_FACING, (space, 0, size), colour)
        marker.text = words
        marker.pose = write_pose(Pose(*(np.asarray(at) - self._origin)), self._height + 3.0)

    def add(
        self, layer: str, kind: int, size: Iterable[float], colour: ColorRGBA, frame: str = "map"
    ) -> Message:
        """Its stamp is zero, so rviz draws it whichever clock it runs on."""
        x, y, z = map(float, size)
        marker = Marker(header=Header(frame_id=frame), ns=layer, id=self._count[layer], type=kind)
        marker.scale, marker.color = Vector3(x=x, y=y, z=z), colour
        self._count[layer] += 1
        self.message.markers.append(marker)
        return marker

    def _points(self, points: ArrayLike) -> list[RosPoint]:
        local = np.reshape(points, (-1, 2)) - self._origin
        return [RosPoint(x=x, y=y, z=self._height) for x, y in local.tolist()]
