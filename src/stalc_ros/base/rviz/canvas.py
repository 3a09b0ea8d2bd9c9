"""Markers, drawn on the ground with points of the grid."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import shapely
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point as RosPoint
from geometry_msgs.msg import Vector3
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from stalc.core.geometry import Floats, Points, stack
from stalc.report import palette
from stalc_ros.base.rviz.site import Site
from stalc_ros.common.convert.decode import Message

TEXT = 17
"""Pixels of the site that a caption is high. rviz's font breaks up when it is much smaller."""
SPACE = 0.28
"""The width of a space, as a share of the text's height."""
LETTER = 0.45
"""The width that is allowed for a letter, likewise: a little over the font's mean."""
LABEL_HEIGHT = 1.25
"""Of a label's plate, likewise."""
COAT = 0.2
"""Pixels of the site between two level shapes, so that they do not flicker where they overlap."""
SQUARE = np.array([(1, 1), (-1, 1), (-1, -1), (1, 1), (-1, -1), (1, -1)])
"""As two triangles."""
WHITE = "#ffffff"
LIVE = 5
"""Seconds after which rviz drops what is drawn live, so that a dead viewer shows no old news."""
_INNER = np.array([(1 - t, 1 - t, t, t) for t in (0.2, 0.4, 0.6, 0.8)]) / 2
"""Points along the middle of a piece of ribbon, as weights of its corners."""
_OVER_PLATE = np.array([(x, y) for x in np.linspace(-1, 1, 65) for y in np.linspace(-1, 1, 5)])
"""Points of a plate, from its centre in halves of its size: a few to each square of the ground."""
_TOLERANCE = 0.05
"""Metres by which a line may be straightened."""


def rgba(colour: str, alpha: float = 1.0) -> ColorRGBA:
    red, green, blue = to_rgb(colour)
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


def ros_points(rows: ArrayLike) -> list[RosPoint]:
    return [RosPoint(x=x, y=y, z=z) for x, y, z in np.reshape(rows, (-1, 3)).astype(float).tolist()]


def lettering(text: str) -> str:
    """One line that rviz's font can show: all but printable ASCII is spelt out as an escape."""
    return "".join(c if " " <= c <= "~" else c.encode("unicode_escape").decode() for c in text)


def label_width(words: str) -> float:
    """Of the plate under those words, as a multiple of their height."""
    return LETTER * (len(lettering(words)) + 1.5)


class Canvas:
    """One MarkerArray, which replaces the one before. A `layer` has its own tick box in rviz."""

    def __init__(self, site: Site, above: float = 0.0, *, live: bool = False) -> None:
        """Lines lie `above` the ground by so many metres, to keep the displays apart."""
        self.site, self.above = site, above
        self._lifetime = Duration(sec=LIVE if live else 0)
        self._count: Counter[str] = Counter()
        self.message = MarkerArray(markers=[Marker(action=Marker.DELETEALL)])

    def lines(self, layer: str, paths: Iterable[Points], width: float, colour: ColorRGBA) -> None:
        """Ribbons on the ground. rviz's own lines turn to the camera, and so through the robots."""
        lines = [shapely.LineString(path).simplify(_TOLERANCE) for path in paths if len(path) > 1]
        spacing = self.site.lattice.spacing
        parts = [shapely.get_coordinates(line.segmentize(spacing)) for line in lines if line.length]
        if not parts:
            return
        starts, ends = stack([part[:-1] for part in parts]), stack([part[1:] for part in parts])
        ahead = (ends - starts) * (width / 2 / np.hypot(*(ends - starts).T))[:, None]
        left = ahead[:, ::-1] * (-1, 1)
        starts, ends = starts - ahead / 2, ends + ahead / 2  # They overlap, to close the bends.
        corners = np.stack([starts + left, starts - left, ends - left, ends + left], axis=1)
        points = ros_points(self._draped(corners))
        marker = self.add(layer, Marker.TRIANGLE_LIST, (1, 1, 1), colour)
        marker.points = [
            points[n + k] for n in range(0, len(points), 4) for k in (0, 1, 2, 0, 2, 3)
        ]
        # With a colour for each face, rviz does not shade them.
        marker.colors = [ColorRGBA(r=colour.r, g=colour.g, b=colour.b, a=1.0)] * (2 * len(starts))

    def _draped(self, quadrilaterals: Floats) -> Floats:
        """Their corners in `map`, each four lifted over any ridge of the ground between them."""
        corners = self.site.place(quadrilaterals).reshape(-1, 4, 3)
        inner = _INNER @ corners
        ground = self.site.height(inner[..., :2] + self.site.origin).reshape(len(corners), -1)
        corners[..., 2] += self.above + (ground - inner[..., 2]).max(axis=1, keepdims=True).clip(0)
        return corners

    def rings(
        self, layer: str, centres: ArrayLike, radius: float, width: float, colour: ColorRGBA
    ) -> None:
        discs = shapely.buffer(shapely.points(np.reshape(centres, (-1, 2))), radius, quad_segs=6)
        self.lines(layer, map(shapely.get_coordinates, discs), width, colour)

    def cubes(self, layer: str, points: ArrayLike, size: float, colour: ColorRGBA) -> None:
        if placed := ros_points(self.site.place(points, self.above + size / 2)):
            self.add(layer, Marker.CUBE_LIST, (size, size, size), colour).points = placed

    def caption(self, layer: str, at: ArrayLike, words: str, colour: str) -> None:
        """A label over a point of the grid, clear of the trees, to be read at the site's scale."""
        (centre,) = self.site.place(at)
        self.label(layer, centre, words, colour)

    def label(
        self,
        layer: str,
        centre: Floats,
        words: str,
        rim: str,
        ink: str = palette.INK,
        plate: str = WHITE,
    ) -> None:
        """Words on a level plate at x, y and z in `map`, or higher if a slope would cover it."""
        size, pixel = TEXT * self.site.pixel, self.site.pixel
        half = size * np.array([label_width(words), LABEL_HEIGHT]) / 2
        beneath = self.site.origin + centre[:2] + half * _OVER_PLATE
        floor = self.site.height(beneath).max() + self.site.canopy + 2 * pixel
        centre = np.append(centre[:2], max(centre[2], floor))
        self.coats(layer, centre, [(half * SQUARE, rim), ((half - 1.5 * pixel) * SQUARE, plate)])
        # The words turn to the camera, and would dip into the plate if they lay on it.
        self.text(layer, np.add(centre, (0, 0, size / 6)), [words], size, rgba(ink))

    def coats(self, layer: str, centre: Floats, shapes: Iterable[tuple[Points, str]]) -> None:
        """Level triangles round x, y and z in `map`, unshaded, each colour over the one before."""
        marker = self.add(layer, Marker.TRIANGLE_LIST, (1, 1, 1), rgba(WHITE))
        for number, (corners, colour) in enumerate(shapes):
            heights = np.full(len(corners), number * COAT * self.site.pixel)
            marker.points += ros_points(centre + np.column_stack([corners, heights]))
            marker.colors += [rgba(colour)] * len(corners)

    def text(
        self, layer: str, at: ArrayLike, lines: Iterable[str], size: float, colour: ColorRGBA
    ) -> None:
        """A block of lines, each `size` metres high, centred on x, y and z in `map`."""
        space = 2 * SPACE * size  # rviz takes half of the scale's x.
        marker = self.add(layer, Marker.TEXT_VIEW_FACING, (space, 0, size), colour)
        marker.text = "\n".join(map(lettering, lines))
        (marker.pose.position,) = ros_points(at)

    def add(
        self, layer: str, kind: int, size: Iterable[float], colour: ColorRGBA, frame: str = "map"
    ) -> Message:
        """Its stamp is zero, so rviz draws it whichever clock it runs on."""
        x, y, z = map(float, size)
        marker = Marker(header=Header(frame_id=frame), ns=layer, id=self._count[layer], type=kind)
        marker.scale, marker.color, marker.lifetime = Vector3(x=x, y=y, z=z), colour, self._lifetime
        self._count[layer] += 1
        self.message.markers.append(marker)
        return marker
