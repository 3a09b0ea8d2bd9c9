"""Rendering labelled frames of random scenes."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from stalc.core import progress
from stalc.core.geometry import Floats, Pose
from stalc.robot.perception.classes import Label
from stalc.robot.perception.frames import Bytes, Frame, Intrinsics, camera_mount, from_angles
from stalc.robot.perception.prediction import grid_origin
from stalc.simulation.camera.flaws import Flaws
from stalc.simulation.camera.look import random_look
from stalc.simulation.camera.paint import photograph
from stalc.simulation.camera.random_scenes import random_scene
from stalc.simulation.camera.renderer import Renderer
from stalc.simulation.camera.scene import Scene, texels
from stalc.simulation.camera.survey import coarsened, top_down
from stalc.training.labelled_frames import Recording, TopDown, write_recording


class Viewpoint(NamedTuple):
    """A camera: its field of view, its transform on the robot, and the robot's in the scene."""

    field_of_view: float
    mount: Floats
    base: Floats


def render_dataset(
    folder: Path, scenes: int, *, views: int = 16, seed: int = 0, size: tuple[int, int] = (320, 240)
) -> None:
    """Write `views` frames of each scene. Scenes that the folder already holds are skipped."""
    with closing(Renderer(*size)) as renderer:
        for number in progress.track(range(scenes), "Rendering scenes"):
            paths = [folder / f"{seed}-{number:05}-{view:02}.npz" for view in range(views)]
            if not all(path.exists() for path in paths):
                frames = labelled_frames(renderer, size, np.random.default_rng([seed, number]))
                for path, recording in zip(paths, frames, strict=False):
                    write_recording(recording, path)


def labelled_frames(
    renderer: Renderer, size: tuple[int, int], rng: Generator
) -> Iterator[Recording]:
    """Endless views of one random scene, each in another light and by another camera."""
    scene = random_scene(rng)
    truth = top_down(scene)
    for field_of_view, mount, base in viewpoints(scene, truth, rng):
        intrinsics = Intrinsics.centred(*size, field_of_view)
        if rng.random() < 0.5:  # A wide picture, as the network sees it once it is resized.
            intrinsics = intrinsics._replace(fy=intrinsics.fy * rng.uniform(1, 1.4))
        blank = Frame(0.0, None, np.zeros(size[::-1], np.float32), intrinsics, mount, base)
        clean, labels = photograph(renderer, scene, random_look(rng), blank)
        frame = replace(clean, depth=Flaws.random(rng).spoil(clean.depth, labels, rng))
        yield Recording(frame, coarsened(truth, grid_origin(frame)), _heaped(labels), clean.depth)


def _heaped(labels: Bytes) -> Bytes:
    """With the ground between stones that lie together called rock too, as anyone would."""
    rock = ndimage.grey_closing(labels == Label.ROCK, max(len(labels) // 40, 1) | 1)
    return np.where(rock & (labels <= Label.GRASS), np.uint8(Label.ROCK), labels)


def viewpoints(scene: Scene, truth: TopDown, rng: Generator) -> Iterator[Viewpoint]:
    """Robots on open ground, with cameras of many kinds. They face each class equally often."""
    x, y = texels(scene.corner)
    room = ndimage.distance_transform_edt(truth.classes <= Label.GRASS) * truth.cell
    room[np.hypot(x, y) > 14] = 0
    places = np.column_stack([x.ravel(), y.ravel()])[room.ravel() >= min(1.1, room.max())]
    inner = np.hypot(x, y) < 15
    sights = [inner & (truth.classes == label) for label in np.unique(truth.classes[inner])]
    targets = [np.column_stack([x[cells], y[cells]]) for cells in sights]
    while True:
        target, some = rng.choice(targets[rng.integers(len(targets))]), rng.choice(places, 200)
        place = some[np.abs(np.hypot(*(some - target).T) - 2 - 12 * rng.random() ** 1.5).argmin()]
        east, north = target - place
        field_of_view = rng.uniform(80, 100) if rng.random() < 0.35 else rng.uniform(35, 110)
        aside = np.radians(rng.normal(0, field_of_view / 4))
        pose = Pose(place[0], place[1], np.arctan2(north, east) + aside)
        lift = rng.choice([0.0, 0.3])  # Some robots' base frames are at the axles.
        base = scene.rest(pose) @ from_angles((0, 0, lift), *rng.normal(0, 0.02, 2))
        height = rng.uniform(0.8, 1.3) if rng.random() < 0.6 else rng.uniform(0.6, 2.1)
        pitch = np.radians(rng.uniform(-0.02, 0.22) * field_of_view)
        mount = camera_mount((rng.uniform(0, 0.6), 0, height - lift), rng.normal(0, 0.02), pitch)
        yield Viewpoint(field_of_view, mount, base)
