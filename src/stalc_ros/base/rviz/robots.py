"""The robots at their true size: their frames, bodies, names and trajectories."""

from collections.abc import Mapping, Sequence

import numpy as np
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker

from stalc.base.supervisor.overview import RobotOverview
from stalc.core.geometry import Floats, Point, Pose
from stalc.protocol.messages import Status
from stalc.report import palette
from stalc.robot.perception.frames import from_angles
from stalc.simulation.export import warthog
from stalc_ros.base.rviz import wording
from stalc_ros.base.rviz.canvas import Canvas, rgba
from stalc_ros.base.rviz.site import Site
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.frames import team_frame, write_matrix

TRAJECTORY = "#2ee66b"
"""Bright, since it lies on a route of the robot's own colour."""
GHOST = 0.3
"""The opacity of a robot that has not been heard lately."""
NAME_HEIGHT = 0.65
"""Metres: legible from 30 m away, and short of the next robot in a column."""


def site_transform(site: Site) -> Message:
    """The frame `stalc/site`, on which rviz's view opens: in the middle, and above all ground."""
    middle = from_angles((*np.divide(site.size, 2), site.summit))
    return TFMessage(transforms=[_link(0.0, "map", "stalc/site", middle)])


def transforms(
    site: Site, now: float, robots: Sequence[RobotOverview], statuses: Mapping[str, Status]
) -> Message:
    """One tree: map, then each robot's odom, then its base_link; and `stalc/team` for a camera."""
    links = []
    for robot in robots:
        status, odom = statuses.get(robot.name), team_frame(robot.name, "odom")
        start = status.odom if status and status.odom else robot.pose
        origin = from_angles(site.place(start.position)[0], yaw=start.yaw)
        base = np.asarray(np.linalg.solve(origin, site.stand(robot.pose)), float)
        links += [
            _link(now, "map", odom, origin),
            _link(now, odom, team_frame(robot.name, "base_link"), base),
        ]
    if places := [robot.pose.position for robot in robots if not robot.out]:
        links.append(_link(now, "map", "stalc/team", from_angles(site.place(_amid(places))[0])))
    return TFMessage(transforms=links)


def robot_markers(
    site: Site,
    robots: Sequence[RobotOverview],
    statuses: Mapping[str, Status],
    colours: Mapping[str, str],
) -> Message:
    canvas, radius = Canvas(site, 0.22, live=True), site.scenario.mission.vehicle.footprint.radius
    for robot in robots:
        colour, stale = colours[robot.name], wording.is_stale(robot)
        _body(canvas, robot.pose, colour, GHOST if stale else 1.0)
        if not stale and (status := statuses.get(robot.name)):
            canvas.lines("trajectories", [status.trajectory.poses[:, :2]], 0.25, rgba(TRAJECTORY))
        if 0 < robot.error < np.inf:
            canvas.rings("position errors", robot.pose.position, robot.error, 0.08, rgba(colour))
        north = np.add(robot.pose.position, (0, radius + NAME_HEIGHT / 2))
        overhead = site.place(north, 2 * NAME_HEIGHT)
        canvas.text("names", overhead, [wording.tag(robot)], NAME_HEIGHT, rgba(palette.INK))
    return canvas.message


def _amid(places: Sequence[Point]) -> Floats:
    """The place that is nearest to all others: their mean may be far from any robot."""
    points = np.array(places)
    return np.asarray(points[np.linalg.norm(points - points[:, None], axis=2).sum(axis=1).argmin()])


def _link(now: float, parent: str, child: str, transform: Floats) -> Message:
    return standard.write_transform(now, parent, child, write_matrix(transform))


def _body(canvas: Canvas, pose: Pose, colour: str, opacity: float) -> None:
    """The simulators' Warthog, with its bodywork in the robot's colour."""
    base, vehicle = canvas.site.stand(pose), canvas.site.scenario.mission.vehicle
    for _, centre, size, _ in warthog.bodywork(vehicle):
        box = canvas.add("bodies", Marker.CUBE, size, rgba(colour, opacity))
        box.pose = write_matrix(base @ from_angles(centre))
    for _, centre, (across, width, _), _ in warthog.wheels(vehicle):
        wheel = canvas.add(
            "bodies", Marker.CYLINDER, (across, across, width), rgba(palette.INK, opacity)
        )
        wheel.pose = write_matrix(base @ from_angles(centre, roll=np.pi / 2))
