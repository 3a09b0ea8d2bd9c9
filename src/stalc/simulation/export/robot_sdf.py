"""The Warthog as a Gazebo model: four driven wheels that skid to steer, and its sensors."""

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element

from stalc.mission.model import Mission
from stalc.mission.perception import CameraSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.simulation import lidar
from stalc.simulation.export import warthog
from stalc.simulation.export.markup import GROUND, OBSTACLES, collision, plugin, tag, visual
from stalc.simulation.export.warthog import Solid

CAMERA_RATE = 5.0
_SLIP = 0.4
"""The share of its rolling speed at which a tyre creeps, when pushed as hard as it is loaded."""


class GazeboTopics(NamedTuple):
    """One robot's topics on Gazebo's own transport."""

    command: str
    truth: str
    """Odometry without error, in the world's frame."""
    gps: str
    imu: str
    camera: str
    """The prefix of `image`, `depth_image` and `camera_info`."""
    lidar: str
    """The prefix of `points`."""


class FrameNames(NamedTuple):
    """What the sensors put in their messages' headers."""

    base: str = "base_link"
    optical: str = "base_link_camera_optical"
    lidar: str = "base_link_lidar"


def gazebo_topics(robot: str) -> GazeboTopics:
    return GazeboTopics(*(f"/{robot}/gazebo/{name}" for name in GazeboTopics._fields))


def robot_model(name: str, mission: Mission, frames: FrameNames, *, sighted: bool) -> Element:
    """One robot's model. If `sighted`, it has the mission's lidar or else a camera."""
    vehicle, topics = mission.vehicle, gazebo_topics(name)
    base = _base(vehicle)
    for kind, topic, rate in (("navsat", topics.gps, 5.0), ("imu", topics.imu, 50.0)):
        base.append(_sensor(kind, topic, rate, frames.base))
    if sighted and mission.simulation.perception == "lidar":
        base.append(_lidar(topics.lidar, frames.lidar))
    elif sighted:
        base.append(_camera(mission.perception.camera, topics.camera, frames.optical))
    model = tag("model", base, name=name)
    for wheel in warthog.wheels(vehicle):
        model.extend(_wheel(wheel, vehicle))
    truth = plugin(
        "odometry-publisher",
        tag("odom_topic", topics.truth),
        tag("odom_frame", "map"),
        tag("robot_base_frame", frames.base),
        tag("dimensions", 3),
        tag("odom_publish_frequency", 1.001 * mission.control.rate),
    )
    model.extend([_drive(vehicle, topics.command), _tyres(vehicle), truth])
    return model


def _inertial(mass: float, moments: tuple[float, ...], height: float = 0.0) -> Element:
    axes = (tag(f"i{axis}{axis}", mass * each) for axis, each in zip("xyz", moments, strict=True))
    return tag(
        "inertial", tag("pose", (0, 0, height, 0, 0, 0)), tag("mass", mass), tag("inertia", *axes)
    )


def _box(solid: Solid) -> tuple[Element, Element]:
    return tag("pose", (*solid.centre, 0, 0, 0)), tag(
        "geometry", tag("box", tag("size", solid.size))
    )


def _base(vehicle: VehicleSettings) -> Element:
    hull, *_ = solids = warthog.bodywork(vehicle)
    x, y, z = (side**2 / 12 for side in (vehicle.length, 0.8 * vehicle.width, hull.size[2]))
    mass = warthog.scaled(warthog.MASS - 4 * warthog.WHEEL_MASS, vehicle)
    outline = hull._replace(size=(vehicle.length, vehicle.width, hull.size[2]))
    return tag(
        "link",
        _inertial(mass, (y + z, x + z, x + y), 0.8 * hull.centre[2]),
        collision("hull", GROUND, *_box(hull)),
        collision("outline", OBSTACLES, *_box(outline)),
        *(visual(solid.name, solid.colour, *_box(solid)) for solid in solids),
        name="base_link",
    )


def _wheel(wheel: Solid, vehicle: VehicleSettings) -> tuple[Element, Element]:
    """A wheel. It meets the ground as a ball, which does not catch on a mesh's edges."""
    radius, width = vehicle.wheel_radius, wheel.size[1]
    grip = [tag(name, warthog.FRICTION) for name in ("mu", "mu2")]
    grip.append(tag("fdir1", (0, 1, 0)))
    ball = collision("tyre", GROUND, tag("geometry", tag("sphere", tag("radius", radius))))
    ball[-1].append(tag("friction", tag("ode", *grip)))
    drum = tag("geometry", tag("cylinder", tag("radius", radius), tag("length", width)))
    across = radius**2 / 4 + width**2 / 12
    link = tag(
        "link",
        tag("pose", (*wheel.centre, 0, 0, 0)),
        _inertial(warthog.scaled(warthog.WHEEL_MASS, vehicle), (across, radius**2 / 2, across)),
        ball,
        visual("tyre", wheel.colour, tag("pose", (0, 0, 0, math.pi / 2, 0, 0)), drum),
        name=wheel.name,
    )
    effort = tag("limit", tag("effort", warthog.scaled(warthog.WHEEL_TORQUE, vehicle)))
    axis = tag("axis", tag("xyz", (0, 1, 0)), effort)
    ends = tag("parent", "base_link"), tag("child", wheel.name)
    return link, tag("joint", *ends, axis, name=f"{wheel.name}_axle", type="revolute")


def _drive(vehicle: VehicleSettings, topic: str) -> Element:
    limits = {
        "linear_velocity": max(warthog.TOP_SPEED, vehicle.max_speed),
        "linear_acceleration": vehicle.max_acceleration,
        "angular_acceleration": vehicle.max_turn_acceleration,
    }
    return plugin(
        "diff-drive",
        *(
            tag(f"{wheel.name.split('_')[1]}_joint", f"{wheel.name}_axle")
            for wheel in warthog.wheels(vehicle)
        ),
        tag("wheel_separation", vehicle.track),
        tag("wheel_radius", vehicle.wheel_radius),
        tag("topic", topic),
        tag("odom_publish_frequency", 10),
        *(tag(f"max_{name}", most) for name, most in limits.items()),
        *(tag(f"min_{name}", -most) for name, most in limits.items()),
    )


def _tyres(vehicle: VehicleSettings) -> Element:
    def tyre(wheel: Solid) -> Element:
        return tag(
            "wheel",
            *(tag(f"slip_compliance_{way}", _SLIP) for way in ("lateral", "longitudinal")),
            tag("wheel_normal_force", 9.81 * warthog.scaled(warthog.MASS, vehicle) / 4),
            tag("wheel_radius", vehicle.wheel_radius),
            link_name=wheel.name,
        )

    return plugin("wheel-slip", *map(tyre, warthog.wheels(vehicle)))


def _sensor(kind: str, topic: str, rate: float, frame: str) -> Element:
    settings = tag("topic", topic), tag("update_rate", rate), tag("gz_frame_id", frame)
    return tag("sensor", *settings, name=kind, type=kind)


def _camera(camera: CameraSettings, topic: str, frame: str) -> Element:
    sensor = _sensor("rgbd_camera", topic, CAMERA_RATE, frame)
    lens = tag(
        "camera",
        tag("horizontal_fov", math.radians(camera.field_of_view)),
        tag("image", tag("width", camera.width), tag("height", camera.height)),
        tag("clip", tag("near", 0.2), tag("far", 40)),
        tag("optical_frame_id", frame),
    )
    sensor.extend([tag("pose", (*camera.position, 0, math.radians(camera.pitch), 0)), lens])
    return sensor


def _lidar(topic: str, frame: str) -> Element:
    def fan(name: str, samples: int, least: float, most: float) -> Element:
        return tag(name, tag("samples", samples), tag("min_angle", least), tag("max_angle", most))

    sensor = _sensor("gpu_lidar", topic, CAMERA_RATE, frame)
    scan = tag(
        "scan",
        fan("horizontal", lidar.COLUMNS, -math.pi, math.pi - math.tau / lidar.COLUMNS),
        fan("vertical", lidar.BEAMS, -lidar.ELEVATION, lidar.ELEVATION),
    )
    rays = tag("lidar", scan, tag("range", tag("min", 0.3), tag("max", lidar.RANGE)))
    sensor.extend([tag("pose", (0, 0, lidar.HEIGHT, 0, 0, 0)), rays])
    return sensor
