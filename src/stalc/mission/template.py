"""The text of a mission file for a person to edit."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from stalc.core.geometry import Point

_HINTS = {
    "surface": ("dsm.tif", "with trees and buildings"),
    "ground": ("dtm.tif", "bare ground"),
    "bounds": ("[xmin, ymin, xmax, ymax]", "plan on a part only"),
    "obstacles": ("water.geojson", "what elevation does not show"),
    "obstacle_height": ("0.5", "metres; anything taller blocks driving"),
    "max_slope": ("25", "degrees"),
}
_OBSERVER = """\
  - position: {position}
    sigma: 3                       # metres of doubt; 0 if the position is known
    height: {height:<22g} # of the eye, in metres
    range: {reach:<23.0f} # metres at which it no longer sees a robot
"""
_MISSION = """\
# {title}
# Paths are relative to this file. A position is [x, y] in {crs}{or_degrees}.
# `stalc check` draws the map with its coordinates; `stalc run` plans and drives.

terrain:
{terrain}

observers:{observers}
team:
  robots: {robots:<24} # a number, or a list of names
  start:{start}
  height: 1.0                      # a robot's highest point, mast included

goals:{goals}
seed: {seed}
"""


def mission_text(
    title: str,
    terrain: Mapping[str, Any],
    crs: str,
    *,
    observers: Sequence[tuple[Point, float]],
    reach: float,
    robots: int,
    start: Point | None,
    goals: Sequence[tuple[Point, int]],
    seed: int = 0,
) -> str:
    """`crs` is a name, or empty. Observers come with their heights, goals with their robots."""
    return _MISSION.format(
        title=" ".join(title.split()),
        crs=" ".join(crs.split()) or "metres",
        or_degrees=",\n# or {lat: .., lon: ..}" if crs else "",
        terrain="\n".join(_terrain_line(key, terrain) for key in {**_HINTS, **terrain}),
        observers=_entries(
            _OBSERVER.format(position=_value(position), height=height, reach=reach)
            for position, height in observers
        ),
        robots=robots,
        start=f" {_value(start)}" if start else "",
        goals=_entries(f"  - position: {_value(at)}\n    robots: {count}\n" for at, count in goals),
        seed=seed,
    )


def _entries(entries: Iterable[str]) -> str:
    return f"\n{text}" if (text := "".join(entries)) else " []\n"


def _terrain_line(key: str, terrain: Mapping[str, Any]) -> str:
    example, remark = _HINTS.get(key, ("", ""))
    line = f"  {key}: {_value(terrain[key])}" if key in terrain else f"  # {key}: {example}"
    return f"{line:<34} # {remark}" if remark else line


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str):
        plain = value[:1].isalpha() and "." in value and value.replace(".", "_").isidentifier()
        return value if plain else json.dumps(value, ensure_ascii=False)
    return f"{value:.10g}"
