"""From what was heard of a robot to what its operator should know."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from stalc.core.geometry import Point, Pose
from stalc.core.raster import Raster
from stalc.pathfinding.paths import crop_around
from stalc.protocol.state import SIGMAS
from stalc.robot.localization.geodesy import Datum
from stalc.robot.localization.localizer import GROSS_ERROR
from stalc.robot.localization.origin import is_at_zero
from stalc.robot.localization.outside_map import contradicts
from stalc.scenario.model import Robot, Scenario
from stalc_ros.common import topics
from stalc_ros.common.parameters import NO_SENSOR, UNREGISTERED
from stalc_ros.tools.doctor.model import Heard, RobotSetup, Traffic

STAMP_LIMIT = 0.25
"""Seconds: a Warthog drops older commands, and data counts as stale soon after."""
AT_START = 1.0
"""Metres from its start within which a robot counts as standing on it."""
PARKING = 15.0
"""Metres from the team's start within which a robot without one of its own may stand."""

Verdict = Literal["ok", "warning", "fault"]


class Finding(NamedTuple):
    """The result of one check of one robot: a row of the doctor's table."""

    check: str
    verdict: Verdict
    detail: str


INSECURE = Finding(
    "keys", "warning", "none: anyone on the network can command it, and read its plan and position"
)
UNHEARD = Finding(
    "link", "fault", "it does not answer; start robot.launch.py on it, with this team's keys"
)


def examine(scenario: Scenario, setup: RobotSetup, heard: Heard) -> list[Finding]:
    robot = next(robot for robot in scenario.robots if robot.name == setup.name)
    return [
        *_topics(scenario, setup, heard),
        *_stops(scenario, heard),
        *_state(setup, heard),
        *_place(scenario, robot, setup, heard),
    ]


def exposure(setup: RobotSetup, open_ports: list[int]) -> Finding:
    """What the drivers of a robot with keys leave open, from the ports that it holds."""
    if not open_ports:
        return Finding("drivers", "ok", "closed to the network")
    own = topics.robot_topics(setup.controller)
    detail = (
        f"unless a firewall shuts UDP {open_ports[0]} to {open_ports[-1]}, anyone on the network "
        f"can drive it on {own.command.name} and track it on {own.gps.name} and "
        f"{own.odometry.name}; to close that, make STALC's config/onboard.xml the middleware "
        "profile in its robot.yaml"
    )
    return Finding("drivers", "warning", detail)


def _topics(scenario: Scenario, setup: RobotSetup, heard: Heard) -> Iterator[Finding]:
    own, sensors = topics.robot_topics(setup.controller), topics.sensor_topics(setup.costmap)
    slowest = 1 / scenario.mission.safety.stale_after
    rates = {own.command: 0.0, own.odometry: slowest}
    rates |= {topic: 0.1 if "Info" in topic.type else slowest for topic in sensors}
    if own.imu:
        rates[own.imu] = slowest
    if own.emergency_stop:
        rates[own.emergency_stop] = 0.1
    if scenario.mission.safety.localization == "gps":
        rates[own.gps] = 0.1
    if setup.costmap.cameras or setup.costmap.point_clouds:
        rates[own.tf_static] = 0.0
    for topic, rate in rates.items():
        yield Finding(topic.name, *_traffic(heard.topics[topic.name], rate, topic is own.command))
    if not sensors and setup.costmap.map_only:
        yield Finding("sensors", "ok", "none: it drives by the mission's map alone")
    elif not sensors:
        yield Finding("sensors", "fault", NO_SENSOR)
    if heard.rivals:
        yield Finding("commands", "warning", f"also sent by {', '.join(heard.rivals)}; end that")
    if absent := sorted({"controller", "local_costmap"}.difference(heard.nodes)):
        yield Finding(
            "nodes", "warning", f"{' and '.join(absent)} not running: use robot.launch.py"
        )


def _traffic(traffic: Traffic, least_rate: float, commands: bool) -> tuple[Verdict, str]:
    if not traffic.types:
        missing = "no one subscribes" if commands else "no one publishes"
        return "fault", f"{missing}; check its driver, the robot's name and ROS_DOMAIN_ID"
    if traffic.wanted_type not in traffic.types:
        advice = "; set the parameter stamped_commands" if commands else "; name another topic"
        return "fault", f"is {', '.join(traffic.types)}, not {traffic.wanted_type}{advice}"
    if traffic.incompatible:
        return "fault", f"QoS does not fit: {traffic.incompatible[0]} Change it in the driver"
    if traffic.rate < least_rate:
        return (
            "fault",
            f"{traffic.rate:.1f} Hz; it needs at least {least_rate:.1f}, so check its driver",
        )
    return "ok", f"{traffic.rate:.0f} Hz" if least_rate else "type and QoS fit"


def _stops(scenario: Scenario, heard: Heard) -> Iterator[Finding]:
    """What would keep the robot standing. A lock is often on until the mission begins."""
    for name in heard.locks:
        yield Finding(name, "warning", "engaged; release it before the mission")
    for name in heard.takeovers:
        detail = "it outranks STALC's commands; switch that remote off, or close what sends it"
        yield Finding(name, "fault", detail)
    if heard.imu and not heard.imu.is_sound:
        yield Finding("IMU", "fault", "it gives no orientation; set imu_topic to a filtered one")
    tilts = [each.tilt for each in (heard.imu, heard.odometry) if each and each.tilt >= 0]
    if (tilt := math.degrees(max(tilts, default=0.0))) > scenario.mission.safety.max_tilt:
        detail = "is more than safety.max_tilt; level it, or mend the IMU's mount in its URDF"
        yield Finding("tilt", "fault", f"{tilt:.0f}° {detail}")


def _state(setup: RobotSetup, heard: Heard) -> Iterator[Finding]:
    platform = setup.controller
    for name, frame in heard.unmounted.items():
        detail = f"there is no transform from '{frame}' to the base; add the sensor to robot.yaml"
        yield Finding(name, "warning" if name == platform.gps_topic else "fault", detail)
    for name in heard.unregistered:
        yield Finding(name, "fault", UNREGISTERED)
    if (offset := heard.clock_offset) is not None:
        detail = f"{abs(offset):.3f} s {'behind' if offset > 0 else 'ahead of'} this machine's"
        if abs(offset) > STAMP_LIMIT:
            yield Finding("clock", "fault", f"{detail}; synchronise them, as with chrony")
        else:
            yield Finding("clock", "warning" if abs(offset) > 0.1 else "ok", detail)
    if not heard.odometry:
        return
    wanted = tuple(
        platform.frame(f, setup.name) for f in (platform.odom_frame, platform.base_frame)
    )
    if heard.frames != wanted:
        detail = f"odometry has {' and '.join(heard.frames)}, not {' and '.join(wanted)}"
        yield Finding("frames", "fault", f"{detail}; set odom_frame and base_frame")
    if not math.isfinite(sum(heard.odometry.state.pose)):
        yield Finding("odometry", "fault", "its pose is not a number; restart the platform")


def _place(scenario: Scenario, robot: Robot, setup: RobotSetup, heard: Heard) -> Iterator[Finding]:
    safety, grid = scenario.mission.safety, scenario.terrain.grid
    tolerance = safety.position_error or GROSS_ERROR
    odometry = heard.odometry.state.pose if heard.odometry else None
    position: Point | None = None
    error = 0.0
    anchor, by_gps = setup.controller.map_datum, safety.localization == "gps"
    datum = Datum(grid, safety.gps_crs) if by_gps or anchor else Datum.if_any(grid, safety.gps_crs)
    if heard.fix and datum and (stated := datum.error(heard.fix)) <= tolerance:
        position, error = datum.position(heard.fix.lat, heard.fix.lon), stated
        yield Finding("fix", "ok", f"good to {error:.2f} m")
    elif heard.fix and by_gps:
        detail = f"there is none that is good to {tolerance:g} m; give its antenna open sky"
        yield Finding("fix", "fault", detail)

    if safety.localization == "map" and not heard.odom_in_map:
        yield Finding("map", "fault", "there is no transform from odom to map; start its localizer")
    elif safety.localization == "map" and heard.odom_in_map and odometry:
        origin = datum.frame(*anchor) if datum and anchor else Pose(*grid.bounds[:2])
        mapped = origin.compose(heard.odom_in_map).compose(odometry).position
        if not (position and contradicts(gap := math.dist(position, mapped), error)):
            position = mapped
        elif anchor:
            yield Finding("map", "fault", f"it is {gap:.0f} m from the fix; check map_datum")
    elif safety.localization == "start":
        yield from _odometry_origin(robot, odometry)

    if position is None or not math.isfinite(sum(position)):
        return
    if not grid.contains(position):
        yield Finding("map", "fault", "it is off the mission's terrain; check terrain.crs")
    elif crop_around(
        Raster(grid, scenario.terrain.obstacles), position, SIGMAS * error
    ).values.all():
        yield Finding("map", "fault", "the terrain has an obstacle where it stands; move it")
    else:
        yield Finding("map", "ok", "it stands on drivable ground")
    distance = math.dist(position, robot.start)
    near = distance <= (AT_START + 2 * error if robot.placed else PARKING)
    far: Verdict = "fault" if safety.localization == "start" else "warning"
    yield Finding("start", "ok" if near else far, f"{distance:.1f} m from its start")


def _odometry_origin(robot: Robot, odometry: Pose | None) -> Iterator[Finding]:
    if not robot.placed or robot.heading is None:
        yield Finding("origin", "fault", "with `localization: start`, give its start and heading")
    elif odometry and math.isfinite(sum(odometry)):
        moved, turned = math.hypot(*odometry.position), abs(math.degrees(odometry.yaw))
        detail = f"odometry is {moved:.1f} m and {turned:.0f}° from zero"
        if is_at_zero(odometry):
            yield Finding("origin", "ok", detail)
        else:
            yield Finding("origin", "fault", f"{detail}; reset it with the robot on its start")
