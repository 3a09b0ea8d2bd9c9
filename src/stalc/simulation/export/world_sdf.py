"""A mission as a Gazebo world. It names no file but those beside it."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from PIL import Image

from stalc.core.geometry import Floats, Pose
from stalc.robot.localization.geodesy import Datum
from stalc.scenario.model import Scenario
from stalc.simulation.export import warthog
from stalc.simulation.export.markup import (
    GROUND,
    OBSTACLES,
    collision,
    plugin,
    pose,
    tag,
    visual,
    write_sdf,
)
from stalc.simulation.export.meshes import Mesh, joined
from stalc.simulation.export.robot_sdf import FrameNames, robot_model
from stalc.simulation.export.scenery import Scenery, ground_picture, mottling, parts

WORLD = "stalc"
_LONGEST_STEP = 0.007
_SLANT = np.array([(1, -0.6), (0.6, 1), (0.9, -0.8)]) / 14
"""Projects a repeating picture at an angle, so that it covers walls as well as tops."""
_TILE = 40.0
"""Metres across the pieces in which the site is drawn, so that a camera can skip most of it."""


def steps_per_tick(rate: float) -> int:
    """Steps of physics in one update of the controllers."""
    return math.ceil(1 / rate / _LONGEST_STEP)


def placed_robot(
    scenario: Scenario, name: str, start: Pose, frames: FrameNames, *, sighted: bool
) -> Element:
    model = robot_model(name, scenario.mission, frames, sighted=sighted)
    wheels = [wheel.centre[:2] for wheel in warthog.wheels(scenario.mission.vehicle)]
    model.insert(0, pose(Scenery.of(scenario).rest(start, wheels)))
    return model


def write_world(
    scenario: Scenario,
    starts: Mapping[str, Pose],
    folder: Path,
    *,
    sighted: bool,
    visible: bool = True,
    real_time_factor: float = 1.0,
    frames: Callable[[str], FrameNames] = lambda _: FrameNames(),
) -> Path:
    """Write `world.sdf` and its meshes. A world that nothing looks at need not be `visible`.

    Unless the robots are `sighted`, Gazebo need not render and runs several times faster.
    """
    scenery, rate = Scenery.of(scenario), scenario.mission.control.rate
    step = tag("max_step_size", 1 / rate / steps_per_tick(rate))
    world = tag(
        "world",
        tag("physics", step, tag("real_time_factor", real_time_factor), type="ignored"),
        *map(plugin, ("physics", "user-commands", "imu")),
        *_georeference(scenario, scenery),
        *daylight(),
        _site(scenario, scenery, folder, visible=visible),
        name=WORLD,
    )
    if visible:
        world.append(plugin("scene-broadcaster"))
    if sighted:
        world.append(plugin("sensors", tag("render_engine", "ogre2")))
    for name, start in starts.items():
        world.append(placed_robot(scenario, name, start, frames(name), sighted=sighted))
    write_sdf(world, folder / "world.sdf")
    return folder / "world.sdf"


def _georeference(scenario: Scenario, scenery: Scenery) -> list[Element]:
    if not scenario.terrain.grid.crs:
        return []
    datum = Datum(scenario.terrain.grid, scenario.mission.safety.gps_crs)
    lat, lon = datum.lat_lon(scenery.corner)
    place = tag(
        "spherical_coordinates",
        tag("surface_model", "EARTH_WGS84"),
        tag("latitude_deg", lat),
        tag("longitude_deg", lon),
        tag("elevation", scenery.elevation),
        tag("heading_deg", -math.degrees(datum.convergence(lat, lon))),
    )
    return [place, plugin("navsat", name="NavSat")]


def daylight() -> list[Element]:
    sky = tag("ambient", (0.6, 0.6, 0.6, 1)), tag("background", (0.62, 0.76, 0.93, 1))
    sun = tag("direction", (-0.45, 0.5, -0.75)), tag("diffuse", (0.9, 0.87, 0.8, 1))
    return [
        tag("scene", *sky, tag("grid", "false")),
        tag("light", *sun, name="sun", type="directional"),
    ]


def _site(scenario: Scenario, scenery: Scenery, folder: Path, *, visible: bool) -> Element:
    def saved(name: str, mesh: Mesh, texels: Floats | None = None) -> Element:
        write_obj(mesh, folder / f"{name}.obj", texels)
        return tag("geometry", tag("mesh", tag("uri", f"{name}.obj")))

    ground, standing = scenery.ground(), parts(scenario, scenery)
    link = tag("link", collision("ground", GROUND, saved("ground", ground)), name="site")
    if solids := [part.solid for part in standing if part.solid]:
        link.append(collision("obstacles", OBSTACLES, saved("obstacles", joined(*solids))))
    if visible:
        Image.fromarray(ground_picture(scenario)).save(folder / "ground.png", compress_level=1)
        Image.fromarray(mottling()).save(folder / "mottling.png")
        for name, tile in _tiles("ground", ground):
            shape = saved(name, tile, tile.vertices[:, :2] / scenery.size)
            link.append(_textured(visual(name, (1, 1, 1), shape), "ground.png"))
        for part in standing:
            for name, tile in _tiles(part.name, part.shape):
                shape = saved(name, tile, tile.vertices @ _SLANT if part.rough else None)
                drawn = visual(name, part.colour, shape)
                link.append(_textured(drawn, "mottling.png") if part.rough else drawn)
    # No robot's name has two underscores in a row.
    return tag("model", tag("static", "true"), link, name="the__site")


def _textured(drawn: Element, picture: str) -> Element:
    finish = tag("albedo_map", picture), tag("roughness", 1), tag("metalness", 0)
    drawn[-1].append(tag("pbr", tag("metal", *finish)))
    return drawn


def _tiles(name: str, mesh: Mesh) -> list[tuple[str, Mesh]]:
    side = max(_TILE, np.ptp(mesh.vertices, axis=0).max() / 12)
    col, row = (mesh.vertices[mesh.faces[:, 0], :2] // side).astype(int).T
    keys = row * 10_000 + col
    tiles = []
    for number, key in enumerate(np.unique(keys)):
        used, faces = np.unique(mesh.faces[keys == key], return_inverse=True)
        tiles.append((f"{name}_{number}", Mesh(mesh.vertices[used], faces.reshape(-1, 3))))
    return tiles


def write_obj(mesh: Mesh, path: Path, texels: Floats | None) -> None:
    """`texels` are the places of the vertices in a picture, from 0 to 1."""
    corner = "%d//%d" if texels is None else "%d/%d/%d"
    tables = [
        ("v %.3f %.3f %.3f\n", mesh.vertices),
        ("vn %.2f %.2f %.2f\n", mesh.normals),
        *([] if texels is None else [("vt %.5f %.5f\n", texels)]),
        (f"f {corner} {corner} {corner}\n", np.repeat(mesh.faces + 1, corner.count("%"), axis=1)),
    ]
    path.write_text(
        "".join(line * len(rows) % tuple(rows.ravel().tolist()) for line, rows in tables)
    )
