"""Missions from a notebook, which has NumPy arrays where a file has lists and paths."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from stalc.core.cache import digest
from stalc.core.errors import InputError

_HEIGHTS = ("surface", "ground", "canopy")
_MARKS = ("obstacles", "see_through", "drivable")


class ArrayLayer:
    """A raster that is no file. Row 0 is to the north, and NaN or a masked value is a hole."""

    def __init__(self, values: np.ndarray) -> None:
        self.is_whole = values.dtype.kind in "iu"
        self.values = np.ma.filled(values.astype(np.float32), np.nan)

    def __repr__(self) -> str:
        return f"array {digest(self.values)}"

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        as_text = core_schema.plain_serializer_function_ser_schema(repr, when_used="json")
        return core_schema.is_instance_schema(cls, serialization=as_text)


def as_document(value: Any, key: str = "") -> Any:
    """A mission's keys in plain dictionaries and lists, but for the arrays that are rasters."""
    if isinstance(value, Mapping):
        return {name: as_document(part, str(name)) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [as_document(part, key) for part in value]
    if not isinstance(value, np.ndarray | np.generic):
        return value
    if key in _HEIGHTS and value.ndim != 2:
        raise InputError(f"terrain.{key} should have two dimensions, but has shape {value.shape}.")
    is_raster = value.ndim == 2 and value.dtype.kind in "biuf"
    if is_raster and (key in _HEIGHTS or (key in _MARKS and np.size(value, 1) != 2)):
        return ArrayLayer(np.asanyarray(value))
    return value.tolist()
