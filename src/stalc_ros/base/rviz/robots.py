"""The robots: their frames, bodies, roles, trajectories and costmaps."""

from collections.abc import Mapping

import numpy as np
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker

from stalc.core.geometry import Point, Pose
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Phase, Status
from stalc.report import palette
from stalc.robot.perception.costmap import Costmap
from stalc.simulation.export import warthog
from stalc_ros.base.rviz.canvas import Canvas, rgba
from stalc_ros.common.convert import standard
from stalc_ros.common.convert.decode import Message

SILENT_AFTER = 3.0
TRAJECTORY = "#2ee66b"
"""Bright, since it lies on a route of the robot's own colour."""


def frame(robot: str, part: str) -> str:
    """A robot's own frames carry no prefix, and Isaac's would clash with the bare name."""
    return f"stalc/{robot}/{part}"


def transforms(team: Mapping[str, Status], origin: Point) -> Message:
    """One tree: map, then each robot's odom, then its base_link."""
    links = []
    for name, status in team.items():
        on_grid = status.odom or status.state.pose
        odom, base = frame(name, "odom"), frame(name, "base_link")
        for parent, child, pose in (
            ("map", odom, Pose(*origin).inverse().compose(on_grid)),
            (odom, base, on_grid.inverse().compose(status.state.pose)),
        ):
            links.append(
                standard.write_transform(status.stamp, parent, child, standard.write_pose(pose))
            )
    return TFMessage(transforms=links)


def role(status: Status, briefing: Briefing) -> str:
    progress = status.progress
    if status.stop:
        return "stopped: " + status.stop.name.lower().replace("_", " ")
    if progress.phase is Phase.DRIVING and progress.revision == briefing.revision:
        for leg in briefing.legs.get(status.name, ()):
            if leg.step == progress.step and len(leg.coalition) > 1:
                return "leader" if leg.coalition[0] == status.name else "follower"
    return progress.phase.name.lower().replace("_", " ")


def robot_markers(
    team: Mapping[str, Status],
    briefing: Briefing,
    now: float,
    colours: Mapping[str, str],
    origin: Point,
) -> Message:
    canvas = Canvas(origin, 0.3)
    for name, status in team.items():
        colour, silence = rgba(colours[name]), now - status.stamp
        doing = f"silent for {silence:.0f} s" if silence > SILENT_AFTER else role(status, briefing)
        _body(canvas, name, briefing.settings.vehicle, colours[name])
        canvas.lines("trajectories", [status.trajectory.poses[:, :2]], 0.25, rgba(TRAJECTORY))
        canvas.text(
            "roles", np.add(status.state.pose[:2], (0, 2.2)), f"{name}: {doing}", 1.5, colour
        )
    return canvas.message


def costmap_markers(
    costmaps: Mapping[str, Costmap], colours: Mapping[str, str], origin: Point
) -> Message:
    """Markers, since one Map display could show only one robot's. The costmaps are on the grid."""
    canvas = Canvas(origin, 0.15)
    for name, costmap in costmaps.items():
        rows, cols = costmap.costs.shape
        corners = np.array([(0, 0), (cols, 0), (cols, rows), (0, rows), (0, 0)]) * costmap.cell
        canvas.lines(name, [costmap.origin.apply(corners)], 0.1, rgba(colours[name]))
        dear = (costmap.costs >= 50) & (costmap.costs < 200)
        for cells, alpha in ((costmap.lethal, 0.8), (dear, 0.25)):
            centres = costmap.centres(*np.nonzero(cells))
            canvas.dots(name, centres, costmap.cell, rgba(colours[name], alpha), square=True)
    return canvas.message


def _body(canvas: Canvas, name: str, vehicle: VehicleSettings, colour: str) -> None:
    """The simulators' Warthog, with its fenders in the robot's colour."""
    base = frame(name, "base_link")
    for _, (x, y, z), size, paint in warthog.bodywork(vehicle):
        shade = rgba(colour if paint == warthog.YELLOW else palette.INK)
        box = canvas.add("bodies", Marker.CUBE, size, shade, base)
        box.pose = standard.write_pose(Pose(x, y), z)
    for _, (x, y, z), (across, width, _), _ in warthog.wheels(vehicle):
        size = across, across, width
        wheel = canvas.add("bodies", Marker.CYLINDER, size, rgba(palette.INK), base)
        wheel.pose = standard.write_pose(Pose(x, y, np.pi / 2), z, pitch=np.pi / 2)
