"""Rewrite the tables of docs/mission.md from the models: `python -m tools.mission_reference`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from stalc.mission.fields import Area, Areas, File, Files, LatLon, Line, Name, Position
from stalc.mission.goals import Crew
from stalc.mission.model import Mission
from stalc.mission.plugins import PluginChoice
from stalc.mission.validation import models_in

PAGE = Path(__file__).parents[1] / "docs" / "mission.md"
MARK = "<!-- What follows is written by `python -m tools.mission_reference`. -->"
_KINDS = [
    (Position, "position"),
    (list[Position], "positions"),
    (File, "file"),
    (Files, "files"),
    (Area, "area"),
    (Areas, "areas"),
    (Line, "positions, or a file"),
    (Name, "text"),
    (Crew, "whole, or names"),
    (PluginChoice, "[plug-in](extending.md)"),
    (list[PluginChoice], "[plug-ins](extending.md)"),
    (tuple[PluginChoice, ...], "[plug-ins](extending.md)"),
    (bool, "`true`, `false`"),
    (int, "whole"),
    (str, "text"),
]
_VALUES = (LatLon, PluginChoice)
"""Models that are a kind of value, and get no table of their own."""
_RELATIONS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def page() -> str:
    """The page as it should be: its own introduction, then the tables."""
    introduction, _ = PAGE.read_text(encoding="utf-8").split(MARK)
    return "\n\n".join([introduction + MARK, *_tables(Mission, "", {LatLon: ""})]) + "\n"


def _tables(model: type[BaseModel], path: str, homes: dict[type[BaseModel], str]) -> Iterator[str]:
    """A model that is used in several places is described at the first."""
    rows, below = [], []
    for name, field in model.model_fields.items():
        inner = next((m for m in models_in(field.annotation) if m not in _VALUES), None)
        if inner and inner not in homes:
            homes[inner] = f"{path}.{name}".lstrip(".")
            below.append(inner)
        rows.append(_row(field.alias or name, field, homes[inner] if inner else None))
    yield f"### `{path}`" if path else "### Top level"
    yield "\n".join(["| Key | Default | Values | Meaning |", "|---|---|---|---|", *rows])
    for inner in below:
        yield from _tables(inner, homes[inner], homes)


def _row(name: str, field: FieldInfo, home: str | None) -> str:
    values = ", ".join([*_kind(field.annotation), *_constraints(field.annotation, field.metadata)])
    if home:
        link = f"[`{home}`](#{home.replace('.', '')})"
        values = f"list of {link}" if _is_list(field.annotation) else link
    meaning = " ".join((field.description or "").split()).replace("|", "\\|")
    return f"| `{name}` | {_default(field)} | {values} | {meaning} |"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    if isinstance(default, PluginChoice):
        return f"`{default.name}`"
    if default in (None, [], (), {}) or isinstance(default, BaseModel):
        return ""
    text = f"{default:.6g}" if isinstance(default, float) else json.dumps(default).replace('"', "")
    return f"`{text}`"


def _kind(annotation: Any) -> list[str]:
    for kind, name in _KINDS:
        bare = get_args(kind)[0] if get_origin(kind) is Annotated else kind  # As pydantic keeps it.
        if annotation in (bare, kind | None):
            return [name]
    return []


def _is_list(annotation: Any) -> bool:
    return list in map(get_origin, (annotation, *get_args(annotation)))


def _constraints(annotation: Any, metadata: list[Any]) -> Iterator[str]:
    """Choices and ranges, also of a value that may be left out."""
    for limit in metadata:
        for name, sign in _RELATIONS.items():
            if (bound := getattr(limit, name, None)) is not None:
                yield f"{sign} {bound:.20g}" if isinstance(bound, int) else f"{sign} {bound:.7g}"
        if most := getattr(limit, "max_length", None):
            yield f"up to {most}"
    if get_origin(annotation) is Literal:
        yield from (f"`{choice}`" for choice in get_args(annotation))
    elif type(None) in get_args(annotation):
        given = get_args(annotation)[0]
        yield from _constraints(given, list(getattr(given, "__metadata__", ())))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
