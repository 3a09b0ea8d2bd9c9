"""A map in the format of Nav2's map server."""

import dataclasses
import math
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import ConfigDict, Field, PositiveFloat
from rasterio.transform import Affine
from rasterio.windows import Window

from stalc.mission.document import read_document
from stalc.mission.fields import File, Section
from stalc.mission.validation import validate
from stalc.terrain.sources.gdal import Workspace
from stalc.terrain.sources.tile import Heights, Tile, raster_tile


class _MapFile(Section):
    """The keys of a Nav2 map's YAML file that say where its image lies and how to read it."""

    model_config = ConfigDict(extra="ignore")

    image: File
    resolution: PositiveFloat
    origin: tuple[float, float, float]
    negate: bool = False
    occupied_thresh: float = Field(0.65, ge=0, le=1)
    mode: Literal["trinary", "scale", "raw"] = "trinary"


def nav2_tile(path: Path, files: Workspace) -> Tile:
    """A Nav2 map as a tile that is 1 where occupied, in the coordinates of the map's frame."""
    spec = validate(_MapFile, read_document(path), str(path), path.parent)
    image = raster_tile(spec.image, files)

    def occupied(window: Window) -> Heights:
        shade = image.read(window) / (image.white or 255)
        if spec.mode == "raw":  # Percentages, with anything above 100 for unknown.
            chance = np.where(shade * 255 < 100.5, shade * 2.55, 0)
        else:
            chance = shade if spec.negate else 1 - shade
        return (chance > spec.occupied_thresh).astype(np.float32)

    x, y, yaw = spec.origin
    transform = (
        Affine.translation(x, y)
        * Affine.rotation(math.degrees(yaw))
        * Affine.scale(spec.resolution, -spec.resolution)
        * Affine.translation(0, -image.shape[0])
    )
    return dataclasses.replace(image, path=path, transform=transform, read=occupied)
