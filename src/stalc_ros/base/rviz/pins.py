"""The robots at the scale of the site: an arrow and a name each, on a pin above the trees.

A camera that is close to a robot is beneath them, and sees only the pin's point.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from visualization_msgs.msg import Marker

from stalc.base.supervisor.overview import RobotOverview
from stalc.core.geometry import Points, Pose
from stalc.report import palette
from stalc_ros.base.rviz import wording
from stalc_ros.base.rviz.canvas import (
    COAT,
    LABEL_HEIGHT,
    SQUARE,
    TEXT,
    WHITE,
    Canvas,
    label_width,
    rgba,
    ros_points,
)
from stalc_ros.base.rviz.label_layout import LabelLayout
from stalc_ros.base.rviz.site import Site
from stalc_ros.common.convert.decode import Message

RISE = 40
"""Pixels of the site from the ground to the head of a pin, or more where the trees are taller."""
_ARROW = np.array([(11, 0), (-7, 7), (-4, 0), (11, 0), (-4, 0), (-7, -7)])
"""Two triangles, in pixels of the site."""
_STOPPED = 6 * SQUARE
_NEEDLE = 0.06
"""Pixels of the site that a needle is thick: a few centimetres, as it is seen from close up."""
_FADED = "#d9dce0"


def pin_markers(
    site: Site,
    robots: Sequence[RobotOverview],
    colours: Mapping[str, str],
    layout: LabelLayout,
    landmarks: Points,
) -> Message:
    """The names keep clear of the `landmarks`, which are points of the grid."""
    canvas, pixel = Canvas(site, live=True), site.pixel
    line = LABEL_HEIGHT * TEXT * pixel
    places = layout.place(
        {robot.name: (robot.pose.position - site.origin) / line for robot in robots},
        {robot.name: label_width(wording.tag(robot)) / LABEL_HEIGHT for robot in robots},
        (landmarks - site.origin) / line,
        np.divide(site.size, line),
    )
    rise = max(RISE * pixel, site.canopy + TEXT * pixel)
    for number, robot in enumerate(robots):
        colour, (end, centre) = colours[robot.name], places[robot.name]
        (foot,) = site.place(robot.pose.position)
        head = foot + np.array([0, 0, rise + 2 * number * COAT * pixel])
        _stroke(canvas, "needles", [foot, head], _NEEDLE * pixel, colour)
        # Halos and leaders lie beneath all heads, so that none covers a symbol or a label.
        beneath = foot[2] + rise - TEXT * pixel / 2
        symbol = _symbol(robot, colour, pixel)
        canvas.coats("symbols", np.append(foot[:2], beneath), [(1.3 * symbol[0][0], WHITE)])
        canvas.coats("symbols", head, symbol)
        _stroke(
            canvas, "names", [(*foot[:2], beneath), (*end * line, beneath)], 1.5 * pixel, colour
        )
        canvas.label(
            "names", np.append(centre * line, head[2]), wording.tag(robot), *_paints(robot, colour)
        )
    return canvas.message


def _stroke(canvas: Canvas, layer: str, ends: ArrayLike, width: float, colour: str) -> None:
    canvas.add(layer, Marker.LINE_LIST, (width, 0, 0), rgba(colour)).points = ros_points(ends)


def _symbol(robot: RobotOverview, colour: str, pixel: float) -> list[tuple[Points, str]]:
    """An arrow, or a square for a robot that is stopped; hollow while it is not heard."""
    shape = Pose(0.0, 0.0, robot.pose.yaw).apply(_STOPPED if wording.stands(robot) else _ARROW)
    coats = [(1.0, colour), *[(0.6, WHITE)] * wording.is_stale(robot)]
    return [(scale * pixel * shape, paint) for scale, paint in coats]


def _paints(robot: RobotOverview, colour: str) -> tuple[str, str, str]:
    """Of its label's rim, words and plate."""
    if wording.is_stale(robot):
        return palette.GRAPH, palette.GRAPH, _FADED
    return (colour, WHITE, palette.INK) if wording.stands(robot) else (colour, palette.INK, WHITE)
