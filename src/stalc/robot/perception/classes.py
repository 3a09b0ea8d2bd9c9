"""The classes of terrain. Their numbers are stored in recordings and published as semantics."""

from enum import IntEnum

import numpy as np


class Label(IntEnum):
    """What the ground in a cell, or the thing in a pixel, is."""

    DIRT = 0
    GRASS = 1
    TALL_GRASS = 2
    BUSH = 3
    TREE = 4
    ROCK = 5
    WATER = 6
    BUILDING = 7
    LOG = 8
    VEHICLE = 9
    SKY = 10
    """In an image, the sky; as a ceiling, nothing overhead."""
    PERSON = 11


GROUND_LABELS = np.array([label for label in Label if label != Label.SKY], np.uint8)
"""What a cell can hold, in the order in which chances and costs are listed."""
GROUND_CLASSES = tuple(Label(label).name.lower() for label in GROUND_LABELS)
UNLABELLED = 255

PALETTE = np.full((256, 3), 40, np.uint8)
"""A colour for each label, for pictures."""
PALETTE[: len(Label)] = [
    (176, 140, 100),
    (130, 190, 90),
    (220, 215, 90),
    (40, 130, 70),
    (15, 75, 45),
    (150, 150, 160),
    (50, 110, 220),
    (200, 80, 70),
    (110, 65, 30),
    (245, 150, 20),
    (205, 230, 250),
    (230, 40, 200),
]
