"""Labelled frames on disk: one `.npz` file each, read without pickle."""

import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stalc.core.errors import InputError
from stalc.core.files import staged
from stalc.core.geometry import Pose
from stalc.robot.perception.classes import UNLABELLED, Label
from stalc.robot.perception.frames import Bytes, Frame, Intrinsics, Singles

FORMAT = "stalc-frame/1"
_LAYERS = ("classes", "lowest", "highest", "ceiling", "ceiling_classes")


@dataclass(frozen=True, eq=False)
class TopDown:
    """A frame's labels, laid out as a costmap is. What is not known is `UNLABELLED` or NaN."""

    origin: Pose
    cell: float
    classes: Bytes
    lowest: NDArray[np.floating]
    highest: NDArray[np.floating]
    ceiling: NDArray[np.floating]
    ceiling_classes: Bytes

    def resampled(self, origin: Pose, cell: float, side: int) -> "TopDown":
        """What lies under the centres of another, square grid."""
        centres = (np.moveaxis(np.indices((side, side))[::-1], 0, -1) + 0.5) * cell
        x, y = np.moveaxis(self.origin.inverse().compose(origin).apply(centres) / self.cell, -1, 0)
        rows, cols = self.classes.shape
        outside = (x < 0) | (x >= cols) | (y < 0) | (y >= rows)
        at = y.clip(0, rows - 1).astype(int), x.clip(0, cols - 1).astype(int)
        layers = {name: getattr(self, name)[at] for name in _LAYERS}
        for name, layer in layers.items():
            layer[outside] = _missing(name)
        return TopDown(origin, cell, **layers)


@dataclass(frozen=True, eq=False)
class Recording:
    """One camera frame with its labels: what training and scoring read."""

    frame: Frame
    truth: TopDown
    pixel_classes: Bytes | None = None
    true_depth: Singles | None = None


def write_recording(recording: Recording, path: Path) -> None:
    """Write a new frame. One that is there stays, since its labels may have been corrected."""
    if path.exists():
        return
    frame, truth = recording.frame, recording.truth
    arrays: dict[str, Any] = {
        "format": FORMAT,
        "color": frame.color,
        "depth": _millimetres(frame.depth),
        "intrinsics": frame.intrinsics,
        "mount": frame.mount,
        "base": frame.base,
        "map_origin": truth.origin,
        "map_cell": truth.cell,
    }
    arrays |= {name: getattr(truth, name).astype(type(_missing(name))) for name in _LAYERS}
    if recording.pixel_classes is not None:
        arrays["pixel_classes"] = recording.pixel_classes
    if recording.true_depth is not None:
        arrays["true_depth"] = _millimetres(recording.true_depth)
    with staged(path.parent) as scratch:
        np.savez(scratch / path.name, **arrays)


def read_recording(path: Path) -> Recording:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return _parse(dict(stored))
    except KeyError as error:
        raise InputError(f"{path} has no array {error}.") from error
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is not a labelled frame: {error}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def find_recordings(folder: Path) -> list[Path]:
    paths = sorted(folder.glob("[!.]*.npz"))
    if not paths:
        raise InputError(
            f"{folder} holds no labelled frames; `stalc terrainnet render` makes some."
        )
    return paths


def _parse(arrays: Mapping[str, NDArray]) -> Recording:
    if str(arrays["format"]) != FORMAT:
        raise ValueError(f"its format is {arrays['format']}, not {FORMAT}")
    color, depth, shape = arrays["color"], _metres(arrays["depth"]), arrays["classes"].shape
    if color.dtype != np.uint8 or color.ndim != 3 or color.shape[2] != 3:
        raise ValueError("color must be uint8 in rows by columns by 3")
    intrinsics = Intrinsics(*arrays["intrinsics"].tolist())
    frame = Frame(0.0, color, depth, intrinsics, arrays["mount"], arrays["base"])
    layers = {name: _layer(arrays, name, shape) for name in _LAYERS}
    if len(shape) != 2 or (layers["classes"] == Label.SKY).any() or not arrays["map_cell"] > 0:
        raise ValueError("classes must be a grid of ground classes, with a map_cell above 0")
    truth = TopDown(Pose(*arrays["map_origin"].tolist()), float(arrays["map_cell"]), **layers)
    pixels = _layer(arrays, "pixel_classes", depth.shape) if "pixel_classes" in arrays else None
    true_depth = _metres(arrays["true_depth"]) if "true_depth" in arrays else None
    if true_depth is not None and true_depth.shape != depth.shape:
        raise ValueError("true_depth must have the shape of depth")
    return Recording(frame, truth, pixels, true_depth)


def _layer(arrays: Mapping[str, NDArray], name: str, shape: tuple[int, ...]) -> NDArray:
    layer = arrays.get(name, np.full(shape, _missing(name)))
    if layer.shape != shape:
        raise ValueError(f"{name} has the shape {layer.shape}, not {shape}")
    if "classes" in name and not np.isin(layer, [*Label, UNLABELLED]).all():
        raise ValueError(f"{name} holds numbers that are not classes")
    return layer.astype(type(_missing(name)))


def _missing(name: str) -> np.generic:
    return np.uint8(UNLABELLED) if "classes" in name else np.float32(np.nan)


def _millimetres(depth: Singles) -> NDArray[np.uint16]:
    return np.where(depth < 65.5, np.rint(depth * 1000), 0).astype(np.uint16)


def _metres(depth: NDArray) -> Singles:
    metres = depth.astype(np.float32) * np.float32(1 if depth.dtype.kind == "f" else 0.001)
    return np.where(np.isfinite(metres) & (metres > 0), metres, np.float32(np.nan))
