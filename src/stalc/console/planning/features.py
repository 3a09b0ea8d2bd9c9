"""The things in a mission that can be pointed at. The document need not be valid or complete."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError

from stalc.console.outlet import SHEET
from stalc.core.errors import InputError
from stalc.mission.actors import ObserverSpec, RobotSpec, SlowZoneSpec, TeamSpec
from stalc.mission.fields import Position, listed
from stalc.mission.goals import GoalSpec
from stalc.mission.planner import PlannerSettings
from stalc.report.web.encoding import Json
from stalc.terrain.frame import Frame

Keys = tuple[str | int, ...]
Shape = Literal["point", "points", "line", "polygon"]

AREAS = {"obstacles": "closed area", "drivable": "drivable area", "see_through": "see-through area"}
"""The lists of areas in `terrain`, and what one of each is called."""
_GUESSES: dict[str, Shape] = {
    "position": "point",
    "polygon": "polygon",
    "along": "line",
    "samples": "points",
}
_VIEW = "height", "range", "stands_on", "facing", "field_of_view", "keep_away"
_POSITIONS: TypeAdapter[list[Position]] = TypeAdapter(list[Position])


@dataclass(frozen=True)
class Feature:
    """One thing of a mission, and where the document has it."""

    kind: str
    title: str
    entry: Keys
    """Of its fields."""
    place: Keys
    """Of its position or its corners."""
    shape: Shape = "point"
    model: type[BaseModel] | None = None
    fields: tuple[str, ...] = ()
    removed: Keys = ()
    """Of what goes when it is removed; empty if it cannot be."""

    @property
    def name(self) -> str:
        """Such as `goals.0`."""
        return ".".join(map(str, self.entry))


def value_at(document: Any, keys: Keys) -> Any:
    """None where the document has nothing there, or something else than it should."""

    def step(part: Any, key: str | int) -> Any:
        if isinstance(key, int):
            return part[key] if isinstance(part, list) and key < len(part) else None
        return part.get(key) if isinstance(part, dict) else None

    return reduce(step, keys, document)


def features(document: Json) -> Iterator[Feature]:
    def entries(*keys: str | int) -> Iterator[tuple[int, Keys]]:
        found = value_at(document, keys)
        return ((i, (*keys, i)) for i in range(len(found) if isinstance(found, list) else 0))

    def title(entry: Keys, otherwise: str) -> str:
        return str(value_at(document, (*entry, "name")) or otherwise)

    team = ("team",)
    yield Feature("start", "start", team, (*team, "start"), "point", TeamSpec, ("robots", "height"))
    for index, at in entries("team", "robots"):
        if value_at(document, own := (*at, "start")):
            name = title(at, f"robot {index}")
            yield Feature("robot", name, at, own, "point", RobotSpec, ("heading",), own)
    for index, at in entries("observers"):
        form = next((key for key in _GUESSES if value_at(document, (*at, key))), "position")
        fields: tuple[str, ...] = ("name", *["sigma"] * (form == "position"), *_VIEW)
        name = title(at, f"observer {index}")
        yield Feature("observer", name, at, (*at, form), _GUESSES[form], ObserverSpec, fields, at)
    for index, at in entries("goals"):
        name, fields = title(at, f"goal {index}"), ("name", "robots", "radius", "order", "wait")
        yield Feature("goal", name, at, (*at, "position"), "point", GoalSpec, fields, at)
        for number, via in entries(*at, "via"):
            yield Feature("via", f"via {number + 1} to {name}", via, via, removed=via)
    for index, at in entries("slow_zones"):
        name, area = f"slow zone {index}", (*at, "area")
        yield Feature("slow", name, at, area, "polygon", SlowZoneSpec, ("speed",), at)
    for key, name in AREAS.items():
        given = value_at(document, whole := ("terrain", key))
        for index, area in enumerate(listed(given)):
            at = (*whole, index) if listed(given) is given else whole
            if isinstance(area, list):
                yield Feature(key, f"{name} {index}", at, at, "polygon", removed=at)
    if isinstance(value_at(document, at := ("terrain", "boundary")), list):
        yield Feature("boundary", "boundary", at, at, "polygon", removed=at)
    if value_at(document, at := ("radio", "base")):
        yield Feature("base", "base station", at, at, removed=at)
    yield Feature("planner", "planner", ("planner",), (), "point", PlannerSettings, ("pace",))


def describe(feature: Feature, document: Json, frame: Frame | None, folder: Path) -> Json:
    """For the page. One that is in a file, or has no place that can be read, has no points."""
    return {
        "name": feature.name,
        "kind": feature.kind,
        "title": feature.title,
        "shape": feature.shape,
        "points": _points(feature, document, frame, folder) if frame else [],
        "removable": bool(feature.removed),
        "fields": [
            form_field(feature.model, key, value_at(document, (*feature.entry, key)))
            for key in feature.fields
            if feature.model
        ],
    }


def form_field(model: type[BaseModel], key: str, value: Any = None) -> Json:
    """One key of a section as the page shows it, with the manual's words for it."""
    field = model.model_fields[key]
    kinds = (field.annotation, *get_args(field.annotation))
    return {
        "key": key,
        "text": _spelt(value),
        "default": "" if field.is_required() else _spelt(field.default),
        "about": field.description,
        "choices": [word for kind in kinds for word in get_args(kind) if isinstance(word, str)],
    }


def _spelt(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_spelt, value))
    if isinstance(value, dict):
        return _spelt(value.get("name"))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def _points(feature: Feature, document: Json, frame: Frame, folder: Path) -> list[list[float]]:
    given = value_at(document, feature.place) if feature.place else None
    try:
        positions = _POSITIONS.validate_python(
            [given] if feature.shape == "point" else given, context={"folder": folder}
        )
        points = [frame.project(position, feature.title) for position in positions]
    except (ValidationError, InputError):
        return []
    return SHEET.points(points) if all(abs(x) + abs(y) < 1e10 for x, y in points) else []
