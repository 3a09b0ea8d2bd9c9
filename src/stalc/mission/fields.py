"""What the sections of a mission are made of."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    StringConstraints,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from stalc.mission.arrays import ArrayLayer
from stalc.mission.notations import FORMS, read_angle, read_place, read_waypoint

MAX_CORNERS = 10_000
_ADDRESS = re.compile(r"^[/\\]+vsi\w+[/?\\]|^[\w+.-]{2,}:/|^[/\\]{2}", re.IGNORECASE)
_WAYPOINT = re.compile(r"(.+?\.gpx)(?:\s*#(.*))?", re.IGNORECASE)


class Section(BaseModel):
    """Frozen settings that refuse unknown keys. A field's docstring is its documentation."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _allow_empty(cls, data: Any) -> Any:
        """YAML reads a section whose lines are all commented out as null."""
        return {} if data is None else data


class LatLon(Section):
    """A position in degrees."""

    lat: float = Field(ge=-90, le=90)
    """Degrees north, WGS 84."""
    lon: float = Field(ge=-180, le=180)
    """Degrees east, WGS 84."""

    @field_validator("lat", "lon", mode="before")
    @classmethod
    def _from_text(cls, angle: Any, info: ValidationInfo) -> Any:
        if not isinstance(angle, str):
            return angle
        try:
            return float(angle)
        except ValueError:
            return read_angle(angle, "NS" if info.field_name == "lat" else "EW")


def is_address(name: str) -> bool:
    """Whether a file name is a URL, a network share or one of GDAL's virtual file systems."""
    return bool(_ADDRESS.search(name))


def _local_path(value: Any, info: ValidationInfo) -> str:
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise ValueError(f"should be the name of a file, but is {value!r}")
    folder = (info.context or {}).get("folder") or Path()
    path = (folder / os.path.expanduser(str(value).replace("\\", "/"))).absolute()  # noqa: PTH111
    if is_address(str(value)) or is_address(os.path.normpath(path)):
        raise ValueError(f"'{value}' is not a local file; download it and give its path")
    return str(path)


def _written_place(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str):
        return value
    if found := _WAYPOINT.fullmatch(value.strip()):
        lat, lon = read_waypoint(Path(_local_path(found[1], info)), (found[2] or "").strip())
    else:
        lat, lon = read_place(value)
    return {"lat": lat, "lon": lon}


def _position_form(value: Any) -> str | None:
    if isinstance(value, dict | LatLon):
        return "<degrees>"
    return "<pair>" if hasattr(value, "__len__") and _is_pair(value) else None


def _is_pair(value: Any) -> bool:
    return not isinstance(value, str) and len(value) == 2


def _area_form(value: Any) -> str:
    return "<file>" if isinstance(value, str | Path) else "<corners>"


def listed(value: Any) -> Any:
    """One file, or one polygon, in place of a list of them."""
    if not isinstance(value, list | tuple):
        return [] if value is None else [value]
    first = value[0] if value else ""
    corner = isinstance(first, dict | LatLon) or (
        isinstance(first, list | tuple) and first and isinstance(first[0], int | float | str)
    )
    return [value] if corner or _is_written_place(first) else value


def _is_written_place(value: Any) -> bool:
    """Whether an entry of a list of areas is a corner in words, and not the name of a file."""
    if not isinstance(value, str):
        return False
    if found := _WAYPOINT.fullmatch(value.strip()):
        return bool(found[2])
    try:
        return bool(read_place(value))
    except ValueError:
        return False


File = Annotated[Path, BeforeValidator(_local_path)]
"""A local file. Relative to the mission when written, absolute once read."""

_Array = Annotated[ArrayLayer, Tag("<array>")]
_Layer = Annotated[
    Annotated[File, Tag("<file>")] | _Array,
    Discriminator(lambda value: "<array>" if isinstance(value, ArrayLayer) else "<file>"),
]
Files = Annotated[list[_Layer], BeforeValidator(listed)]
"""The tiles of a layer. From Python, an array will do."""

Coordinate = Annotated[float, Field(gt=-1e9, lt=1e9)]

Position = Annotated[
    Annotated[tuple[Coordinate, Coordinate], Tag("<pair>")] | Annotated[LatLon, Tag("<degrees>")],
    Discriminator(
        _position_form,
        custom_error_type="position",
        custom_error_message=f"should be {FORMS}",
    ),
    BeforeValidator(_written_place),
]
"""`[x, y]` in the terrain's CRS, or latitude and longitude in any notation."""

_Corners = Annotated[list[Position], Field(min_length=3, max_length=MAX_CORNERS), Tag("<corners>")]
Area = Annotated[_Corners | Annotated[File, Tag("<file>")], Discriminator(_area_form)]
"""The corners of a polygon, or a vector file."""

Line = Annotated[
    Annotated[list[Position], Field(min_length=2, max_length=MAX_CORNERS), Tag("<corners>")]
    | Annotated[File, Tag("<file>")],
    Discriminator(_area_form),
]
"""The points of a road or a path, or a vector file."""

Name = Annotated[
    str,
    BeforeValidator(lambda name: str(name) if isinstance(name, int | float) else name),
    StringConstraints(strip_whitespace=True, min_length=1, max_length=64),
]
"""What people call a place or an observer. It may be any text."""

Marks = Annotated[
    _Corners | Annotated[File, Tag("<file>")] | _Array,
    Discriminator(lambda value: "<array>" if isinstance(value, ArrayLayer) else _area_form(value)),
]
"""An area, a raster file or, from Python, an array."""

Areas = Annotated[list[Marks], BeforeValidator(listed)]
