"""Picture files of real frames, and the size at which frames are kept."""

from pathlib import Path

import numpy as np
from PIL import Image

from stalc.core.errors import InputError
from stalc.robot.perception.frames import Bytes

KEPT = (360, 480)
"""The most rows and columns of depth that a real frame keeps. The network takes fewer."""


def read_color(path: Path, shape: tuple[int, ...]) -> Bytes:
    """RGB, in those rows and columns."""
    return np.array(_open(path).convert("RGB").resize([*shape[::-1]], Image.Resampling.BOX))


def read_mask(path: Path, shape: tuple[int, ...]) -> Bytes:
    """The number in each pixel of a grey or palette picture, in those rows and columns."""
    mask = np.array(_open(path).resize([*shape[::-1]], Image.Resampling.NEAREST))
    if mask.ndim == 3 and np.ptp(mask[..., :3], axis=2).any():
        raise InputError(f"{path} is in colour. Save each pixel's class as its grey value.")
    return mask if mask.ndim == 2 else mask[..., 0]


def _open(path: Path) -> Image.Image:
    try:
        with Image.open(path) as picture:
            return picture.convert("L") if picture.mode == "LA" else picture.copy()
    except (OSError, Image.DecompressionBombError) as error:
        raise InputError(f"{path} cannot be read as a picture: {error}.") from error
