"""The truth about a scene, from above."""

from dataclasses import replace

import numpy as np

from stalc.core.geometry import Pose
from stalc.robot.perception.classes import Label
from stalc.robot.perception.prediction import CELL, CELLS, HEADROOM, OPEN_SKY
from stalc.simulation.camera.scene import SIDE, TEXELS, Scene, texels
from stalc.simulation.camera.shapes import LABELS, Form, Material, plumb
from stalc.training.labelled_frames import TopDown

_LOWEST_OBSTACLE = 0.1
"""Metres of height below which anything but a stone leaves its cell the class of the ground."""
_THINNEST = SIDE / TEXELS
"""The least radius that a post or a rail is given, lest it fall between the cells' centres."""
_UNDERFOOT = [Material.BLADE, Material.PEBBLE]
_PRECEDENCE = np.array([0, 1, 2, 4, 7, 6, 3, 8, 5, 9, 0, 10])
"""The rank of each class; a cell that holds several takes the highest."""


def top_down(scene: Scene) -> TopDown:
    """The whole scene, in the cells of its cover."""
    x, y = texels(scene.corner)
    ground, classes = scene.height(x, y), scene.cover.copy()
    top, ceiling = np.zeros_like(ground), np.full_like(ground, OPEN_SKY)
    overhead = np.full_like(classes, Label.SKY)
    blades = scene.shapes[scene.shapes["material"] == Material.BLADE]
    np.maximum.at(top, scene.texel(*blades["centre"][:, :2].T), blades["size"][:, 2])
    middle = np.add(scene.corner, SIDE / 2)
    within = (np.abs(scene.shapes["centre"][:, :2] - middle) < SIDE / 2).all(axis=1)
    shapes = scene.shapes[within & ~np.isin(scene.shapes["material"], _UNDERFOOT)]
    rods = shapes["form"] == Form.CYLINDER
    shapes["size"][rods] = shapes["size"][rods].clip(_THINNEST)
    for shape in shapes:
        reach = np.abs(shape["rotation"][:2]) @ shape["size"]
        rows, cols = scene.texel(*(shape["centre"][:2] + np.array([-reach, reach])).T)
        near = np.s_[rows[0] : rows[1] + 1, cols[0] : cols[1] + 1]
        enter, leave = (height - ground[near] for height in plumb(shape, x[near], y[near]))
        least = 0.0 if shape["material"] == Material.STONE else _LOWEST_OBSTACLE
        stands = (leave > np.maximum(enter, least)) & (enter < HEADROOM)
        hangs = (leave > enter) & (enter >= HEADROOM) & (enter < ceiling[near])
        classes[near][stands & (leave > top[near])] = LABELS[shape["material"]]
        top[near][stands] = np.maximum(top[near], leave)[stands]
        overhead[near][hangs], ceiling[near][hangs] = LABELS[shape["material"]], enter[hangs]
    highest = ground + top.clip(max=HEADROOM)
    return TopDown(Pose(*scene.corner), SIDE / TEXELS, classes, ground, highest, ceiling, overhead)


def coarsened(truth: TopDown, origin: Pose) -> TopDown:
    """On the network's grid at `origin`. A cell takes the worst of its four quarters."""
    fine = truth.resampled(origin, CELL / 2, 2 * CELLS)

    def quarters(layer: np.ndarray) -> np.ndarray:
        return layer.reshape(CELLS, 2, CELLS, 2).transpose(1, 3, 0, 2).reshape(4, CELLS, CELLS)

    def chosen(layer: np.ndarray, index: np.ndarray) -> np.ndarray:
        return np.take_along_axis(quarters(layer), index[None], axis=0)[0]

    worst = _PRECEDENCE.take(quarters(fine.classes), mode="clip").argmax(axis=0)
    return replace(
        fine,
        cell=CELL,
        classes=chosen(fine.classes, worst),
        lowest=quarters(fine.lowest).min(axis=0),
        highest=quarters(fine.highest).max(axis=0),
        ceiling=quarters(fine.ceiling).min(axis=0),
        ceiling_classes=chosen(fine.ceiling_classes, quarters(fine.ceiling).argmin(axis=0)),
    )
