"""Places and images in the form that the page reads."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from PIL import Image

from stalc.core.geometry import Point, Points
from stalc.core.raster import Raster

Json = dict[str, Any]


@dataclass(frozen=True)
class Sheet:
    """The page's map, whose coordinates count from `origin` to keep the numbers short."""

    origin: Point

    def points(self, points: ArrayLike) -> list[Any]:
        return (np.asarray(points, dtype=float) - self.origin).round(2).tolist()

    def path(self, points: Points) -> list[Any]:
        if len(points) > 2:
            line = shapely.LineString(points).simplify(0.1, preserve_topology=False)
            points = shapely.get_coordinates(line)
        return self.points(points)

    def bounds(self, bounds: ArrayLike) -> list[float]:
        return np.ravel(self.points(np.reshape(bounds, (2, 2)))).tolist()

    def image(self, raster: Raster) -> Json:
        """A raster as an image for the page. RGBA tints are kept exactly; a backdrop is not."""
        image, buffer = Image.fromarray(raster.values), io.BytesIO()
        if image.mode == "RGBA":
            kind = "png"
            tint = Image.fromarray(np.ascontiguousarray(raster.values[..., 3]))
            tint.putpalette(bytes(raster.values[0, 0, :3]) * 256)
            tint.save(buffer, kind, transparency=bytes(range(256)))
        else:
            kind = "jpeg"
            image.save(buffer, kind, quality=88, subsampling=0)
        url = f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
        return {"url": url, "bounds": self.bounds(raster.grid.bounds)}
