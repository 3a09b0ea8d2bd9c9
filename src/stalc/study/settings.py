"""Variations of a mission, written as `graph.overwatch_scale=0.4,1,1.3`."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from stalc.core.errors import InputError
from stalc.mission.document import parse_document
from stalc.mission.fields import Section
from stalc.mission.model import Mission
from stalc.mission.plugins import PluginChoice
from stalc.mission.validation import validate

Settings = Mapping[str, Any]
"""Values by key. A key is a dotted path into the mission, or several joined by `+`."""

MAX_COMBINATIONS = 10_000


def combinations(variations: Sequence[str] | Mapping[str, Sequence[Any]]) -> list[Settings]:
    """Every way to take one value of each variation, the last changing fastest."""
    axes: dict[str, list[Any]] = {}
    for text, key, values in _variations(variations):
        if not key or not values:
            raise InputError(f"--vary {text}: write KEY=VALUE,VALUE, as in team.height=1,1.5.")
        if key == "seed":
            raise InputError(f"--vary {text}: the seed is varied by --seeds.")
        if key in axes or len(set(map(spell, values))) < len(values):
            raise InputError(f"--vary {text}: give each key, and each of its values, only once.")
        axes[key] = values
    if (count := prod(map(len, axes.values()))) > MAX_COMBINATIONS:
        raise InputError(f"--vary gives {count} combinations; the limit is {MAX_COMBINATIONS}.")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _variations(
    variations: Sequence[str] | Mapping[str, Sequence[Any]],
) -> Iterator[tuple[str, str, list[Any]]]:
    """Each variation as the user gave it, its key, and its values."""
    for text in variations:
        if isinstance(variations, Mapping):
            values = variations[text]
            yield text, text, [values] if isinstance(values, str) else list(values)
        else:
            key, _, listed = (part.strip() for part in text.partition("="))
            yield text, key, parse_document(f"values: [{listed}]", f"--vary {text}")["values"]


def varied(mission: Mission, settings: Settings, folder: Path | None = None) -> Mission:
    """The mission with those values, checked as a file would be. Paths start from `folder`."""
    document = _as_written(mission)
    for keys, value in settings.items():
        for key in keys.split("+"):
            _assign(document, key, _as_written(value))
    return validate(Mission, document, f"with {describe(settings)}", folder)


def describe(settings: Settings) -> str:
    return ", ".join(f"{key}={spell(value)}" for key, value in settings.items())


def spell(value: Any) -> str:
    if isinstance(value, dict | list | tuple | int | float | None):
        return json.dumps(value, default=str)
    return str(value)


def _as_written(value: Any) -> Any:
    """A copy in dictionaries and lists, with only the keys that were set. Objects stay objects."""
    if isinstance(value, PluginChoice) and value.given is not None:
        return value
    if isinstance(value, Section):
        return {key: _as_written(part) for key, part in value if key in value.model_fields_set}
    if type(value) is dict:
        return {key: _as_written(part) for key, part in value.items()}
    return [_as_written(part) for part in value] if type(value) in (list, tuple) else value


def _assign(document: dict[str, Any], key: str, value: Any) -> None:
    parts = re.findall(r"[^.\[\]\s]+", key) or [key]
    place: Any = document
    for depth, part in enumerate(parts):
        within = ".".join(parts[:depth])
        index: str | int = part
        if isinstance(place, list):
            if not (part.isdecimal() and int(part) < len(place)):
                raise InputError(f"{key}: {within} is a list of {len(place)}, counted from 0.")
            index = int(part)
        elif isinstance(place, dict):
            place.setdefault(part, {})
        else:
            raise InputError(f"{key}: {within} is a single value, with no '{part}' in it.")
        if depth == len(parts) - 1:
            place[index] = value
        place = place[index]
