"""Has Gazebo render the picture in the docs: the team on its way across the bundled meadow."""

import math
import queue
import tempfile
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from stalc.base.pipeline import plan_mission
from stalc.core.geometry import Pose
from stalc.core.polyline import Polyline
from stalc.mission.reader import read_mission
from stalc.simulation.export.markup import plugin, tag, write_sdf
from stalc.simulation.export.scenery import Scenery
from stalc.simulation.export.world_sdf import write_world
from stalc_ros.sim.gazebo import server

ROOT = Path(__file__).parents[1]
WIDTH, HEIGHT = 2000, 1000
SHARE = 0.3
"""How far along its route the leader is."""


def pose_along(route: np.ndarray, metres: float) -> Pose:
    (x, y), (next_x, next_y) = Polyline(route).points_at([metres, metres + 1])
    return Pose(x, y, math.atan2(next_y - y, next_x - x))


def add_camera(file: Path, pose: tuple[float, ...]) -> None:
    lens = tag(
        "camera",
        tag("horizontal_fov", 1.15),
        tag("image", tag("width", WIDTH), tag("height", HEIGHT)),
        tag("clip", tag("near", 0.5), tag("far", 900)),
    )
    sensor = tag(
        "sensor", tag("topic", "/view"), tag("update_rate", 2), lens, name="view", type="camera"
    )
    world = ElementTree.parse(file).getroot()[0]
    world.find("light").append(tag("cast_shadows", "true"))
    world.append(plugin("sensors", tag("render_engine", "ogre2")))
    link = tag("link", sensor, name="tripod")
    world.append(tag("model", tag("static", "true"), tag("pose", pose), link, name="the__view"))
    write_sdf(world, file)


def photograph(file: Path) -> Image.Image:
    transport, package = server.bindings()
    node, pictures = transport.Node(), queue.SimpleQueue()
    node.subscribe(import_module(f"{package}.image_pb2").Image, "/view", pictures.put)
    gazebo = server.start_gazebo(file, "-r")
    try:
        _, picture = pictures.get(timeout=300), pictures.get(timeout=300)
    finally:
        gazebo.end()
        node.unsubscribe("/view")
    return Image.frombytes("RGB", (WIDTH, HEIGHT), picture.data)


def main() -> None:
    server.restart_for_bindings()
    server.isolate()
    planned = plan_mission(read_mission(ROOT / "maps/meadow/mission.yaml"))
    names = list(planned.briefing.legs)
    route = max(map(planned.briefing.route, names), key=lambda path: Polyline(path).length)
    lead = SHARE * Polyline(route).length
    team = {name: pose_along(route, lead - 4 * place) for place, name in enumerate(names)}
    scenery = Scenery.of(planned.scenario)
    x, y, yaw = scenery.to_map(pose_along(route, lead - 4).compose(Pose(-11.5, 5.5, -0.36)))
    height = float(scenery.ground_at([(x, y)])[0]) + 3.2
    with tempfile.TemporaryDirectory() as folder:
        file = write_world(planned.scenario, team, Path(folder), sighted=False)
        add_camera(file, (x, y, height, 0, 0.1, yaw))
        picture = photograph(file).resize((WIDTH // 2, HEIGHT // 2), Image.Resampling.LANCZOS)
    picture.save(ROOT / "docs/images/gazebo.jpg", quality=88)


if __name__ == "__main__":
    main()
