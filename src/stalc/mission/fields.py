"""What the sections of a mission are made of."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """Frozen settings that refuse unknown keys. A field's docstring is its documentation."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


class LatLon(Section):
    lat: float = Field(ge=-90, le=90)
    """Degrees north, WGS 84."""
    lon: float = Field(ge=-180, le=180)
    """Degrees east, WGS 84."""


Position = tuple[float, float] | LatLon
"""`[x, y]` in the terrain's CRS, or latitude and longitude."""

Area = list[Position] | Path
"""The corners of a polygon, or a vector file."""
