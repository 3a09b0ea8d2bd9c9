"""The scores of `benchmarks.perception` on Gazebo's images, which training never sees.

python -m benchmarks.perception_gazebo [--scenes N] [--keep FOLDER]

Unseen random scenes are written as meshes, and photographed by Gazebo's RGB-D camera.
"""

import argparse
import importlib
import math
import tempfile
import time
from dataclasses import replace
from itertools import islice, product
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from PIL import Image
from scipy.spatial import ConvexHull

from benchmarks.perception import SEED, SIZE, print_scores
from stalc.core.geometry import Floats
from stalc.robot.perception.encodings import decode_color, decode_depth
from stalc.robot.perception.frames import Frame, Intrinsics, camera_mount, from_angles
from stalc.robot.perception.prediction import grid_origin
from stalc.simulation.camera.dataset import viewpoints
from stalc.simulation.camera.look import Look, random_look
from stalc.simulation.camera.random_scenes import CORNER, random_scene
from stalc.simulation.camera.scene import SIDE, Scene, nodes
from stalc.simulation.camera.shapes import Form, Material, Shapes
from stalc.simulation.camera.survey import coarsened, top_down
from stalc.simulation.export.markup import plugin, pose, tag, visual, write_sdf
from stalc.simulation.export.meshes import Mesh, joined, sheet
from stalc.simulation.export.world_sdf import daylight, write_obj
from stalc.training.labelled_frames import Recording, write_recording
from stalc_ros.sim.gazebo import server

VIEWS = 6
APART = 200.0
"""Metres between the scenes, which share one world."""


def unit_mesh(form: Form) -> Mesh:
    circle = [(math.cos(k * math.tau / 12), math.sin(k * math.tau / 12)) for k in range(12)]
    tilts = np.linspace(-1.4, 1.4, 7)
    points = np.array(
        {
            Form.BOX: list(product((-1.0, 1.0), repeat=3)),
            Form.CYLINDER: [(x, y, z) for x, y in circle for z in (-1, 1)],
            Form.ELLIPSOID: [
                (x * math.cos(t), y * math.cos(t), math.sin(t)) for x, y in circle for t in tilts
            ],
        }[form]
    )
    faces = ConvexHull(points).simplices
    faces = np.where(np.linalg.det(points[faces])[:, None] > 0, faces, faces[:, ::-1])
    if form == Form.ELLIPSOID:
        return Mesh(points, faces)
    return Mesh(points[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3))


def mesh_of(shapes: Shapes) -> Mesh:
    units, meshes = {int(form): unit_mesh(form) for form in Form}, []
    for shape in shapes:
        vertices, faces = units[int(shape["form"])]
        meshes.append(Mesh(vertices * shape["size"] @ shape["rotation"].T + shape["centre"], faces))
    return joined(*meshes)


def scenery(scene: Scene, look: Look, name: str, folder: Path) -> list[Element]:
    def saved(part: str, mesh: Mesh, texels: Floats | None = None) -> Element:
        write_obj(mesh, folder / f"{name}_{part}.obj", texels)
        return tag("geometry", tag("mesh", tag("uri", f"{name}_{part}.obj")))

    colors = look.colors[:, 1]
    grain = 1 + 0.05 * np.random.default_rng(0).normal(size=(*scene.cover.shape, 1))
    picture = (255 * colors[scene.cover] * grain).clip(0, 255).astype(np.uint8)
    Image.fromarray(picture[::-1]).save(folder / f"{name}.png")
    land = sheet(np.dstack([*nodes((0, 0)), scene.heights]))
    mesh = saved("ground", land, land.vertices[:, :2] / SIDE)
    ground = visual("ground", (1, 1, 1), pose(from_angles((*CORNER, 0))), mesh)
    finish = tag("albedo_map", f"{name}.png"), tag("roughness", 1), tag("metalness", 0)
    ground[-1].append(tag("pbr", tag("metal", *finish)))
    return [ground] + [
        visual(kind.name, tuple(colors[kind]), saved(kind.name, mesh_of(shapes)))
        for kind in Material
        if len(shapes := scene.shapes[scene.shapes["material"] == kind])
    ]


def camera(topic: str, frame: Frame, field_of_view: float) -> Element:
    lens = tag(
        "camera",
        tag("horizontal_fov", math.radians(field_of_view)),
        tag("image", tag("width", SIZE[0]), tag("height", SIZE[1])),
        tag("clip", tag("near", 0.2), tag("far", 40)),
    )
    place = pose(frame.sensor @ camera_mount((0, 0, 0)).T)
    parts = place, lens, tag("topic", topic), tag("update_rate", 5)
    return tag("sensor", *parts, name=topic.strip("/"), type="rgbd_camera")


def write_scenes(scenes: int, folder: Path) -> dict[str, Recording]:
    """Write `world.sdf`. The recordings, by their cameras' topics, still lack images."""
    world = tag("world", plugin("sensors", tag("render_engine", "ogre2")), *daylight(), name="all")
    world.append(tag("physics", tag("max_step_size", 0.1), type="ignored"))
    recordings = {}
    for number in range(scenes):
        rng, name = np.random.default_rng([SEED + 1, number]), f"scene{number}"
        scene = random_scene(rng)
        truth, look = top_down(scene), random_look(rng)
        link = tag("link", *scenery(scene, look, name, folder), name="link")
        for view, (angle, mount, base) in enumerate(islice(viewpoints(scene, truth, rng), VIEWS)):
            topic, lens = f"/{name}_{view}", Intrinsics.centred(*SIZE, angle)
            frame = Frame(0.0, None, np.zeros(SIZE[::-1], np.float32), lens, mount, base)
            link.append(camera(topic, frame, angle))
            recordings[topic] = Recording(frame, coarsened(truth, grid_origin(frame)))
        place = pose(from_angles((APART * number, 0, 0)))
        world.append(tag("model", place, tag("static", "true"), link, name=name))
    write_sdf(world, folder / "world.sdf")
    return recordings


def photographed(recordings: dict[str, Recording], world: Path) -> list[Recording]:
    """A camera renders only while it is listened to, so they take turns."""
    transport, messages = server.bindings()
    kind, node = importlib.import_module(f"{messages}.image_pb2").Image, transport.Node()
    gazebo, done = server.start_gazebo(world, "-r"), []
    try:
        for topic, recording in recordings.items():
            heard: dict[str, list] = {f"{topic}/image": [], f"{topic}/depth_image": []}
            for name, images in heard.items():
                node.subscribe(kind, name, images.append)
            deadline = time.monotonic() + 600
            while min(map(len, heard.values())) < 2:  # The first may precede the textures.
                gazebo.check()
                if time.monotonic() > deadline:
                    raise TimeoutError(f"no images on {topic}.\n{gazebo.last_words()}")
                time.sleep(0.1)
            for name in heard:
                node.unsubscribe(name)
            color, depth = (images[-1] for images in heard.values())
            frame = replace(
                recording.frame,
                color=decode_color(color.data, "rgb8", color.height, color.width, color.step),
                depth=decode_depth(depth.data, "32FC1", depth.height, depth.width, depth.step),
            )
            done.append(replace(recording, frame=frame))
    finally:
        gazebo.end()
    return done


def main() -> None:
    server.restart_for_bindings()
    server.isolate()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=8)
    parser.add_argument("--keep", type=Path, help="where to write the labelled frames")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        blank = write_scenes(options.scenes, Path(folder))
        recordings = photographed(blank, Path(folder) / "world.sdf")
    for number, recording in enumerate(recordings if options.keep else ()):
        write_recording(recording, options.keep / f"{number:03}.npz")
    print(f"{len(recordings)} frames")
    print_scores(recordings)


if __name__ == "__main__":
    main()
