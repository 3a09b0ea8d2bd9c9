"""The bytes of image messages, as arrays."""

import numpy as np
from numpy.typing import DTypeLike, NDArray

from stalc.core.errors import InputError
from stalc.robot.perception.frames import Bytes, Singles

Buffer = bytes | bytearray | memoryview

_CHANNELS = {"rgb8": (3, [0, 1, 2]), "bgr8": (3, [2, 1, 0])}
_CHANNELS |= {"rgba8": (4, [0, 1, 2]), "bgra8": (4, [2, 1, 0])}
_DEPTHS = {"16UC1": ("u2", 0.001), "mono16": ("u2", 0.001), "32FC1": ("f4", 1.0)}


def decode_color(data: Buffer, encoding: str, height: int, width: int, step: int) -> Bytes:
    """Rows, columns, RGB. `step` is the length of a row in bytes."""
    if encoding not in _CHANNELS:
        raise InputError(f"colour images must be {' or '.join(_CHANNELS)}, not {encoding!r}.")
    channels, order = _CHANNELS[encoding]
    pixels = _rows(data, np.uint8, height, width * channels, step)
    return pixels.reshape(height, width, channels).take(order, axis=2)


def decode_depth(
    data: Buffer, encoding: str, height: int, width: int, step: int, big_endian: bool = False
) -> Singles:
    """Metres, with NaN for every kind of missing reading."""
    if encoding not in _DEPTHS:
        raise InputError(f"depth images must be {' or '.join(_DEPTHS)}, not {encoding!r}.")
    kind, unit = _DEPTHS[encoding]
    raw = _rows(data, (">" if big_endian else "<") + kind, height, width, step)
    depth = raw.astype(np.float32) * np.float32(unit)
    return np.where(np.isfinite(depth) & (depth > 0), depth, np.float32(np.nan))


def _rows(data: Buffer, kind: DTypeLike, height: int, values: int, step: int) -> NDArray:
    raw, length = np.frombuffer(data, np.uint8), values * np.dtype(kind).itemsize
    if not (0 < length <= step and 0 < height * step == raw.size):
        raise InputError(
            f"an image of {height} rows of {length} bytes, {step} apart, "
            f"does not fit its {raw.size} bytes of data."
        )
    return np.ascontiguousarray(raw.reshape(height, step)[:, :length]).view(kind)
