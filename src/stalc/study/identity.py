"""What decides a run's outcome, as digests: the mission, its files and its plug-ins' code."""

import os
import uuid
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from stalc.core.cache import digest
from stalc.core.errors import InputError
from stalc.mission.model import Mission
from stalc.mission.plugins import PluginChoice
from stalc.scenario.model import Scenario

Part = TypeVar("Part")

LATER_KEYS = (
    "graph.detection",
    "graph.edge_weight",
    "graph.overwatch",
    "planner.method",
    "planner.allocator",
    "planner.objective",
    "planner.pace",
    "planner.deadline",
    "planner.second_cost",
    "vehicle.max_side_slope",
    "control.weights.side_slope",
    "control.costs",
    "control.motion_model",
    "safety.gps_crs",
    "perception.costs.max_grass",
    "perception.costs.classes.person",
    "simulation.conditions",
    "evaluation",
    "terrain.drivable",
    "terrain.under_trees",
    *(
        f"{owner}.{key}"
        for owner in ("observers", "simulation.events.add_observer")
        for key in ("name", "along", "facing", "field_of_view")
    ),
    *(
        f"{owner}.{key}"
        for owner in ("goals", "simulation.events.set_goals")
        for key in ("name", "radius", "order", "wait")
    ),
    *(f"simulation.events.{change}" for change in ("go_home", "take_out", "give_back")),
    "radio",
    "simulation.radio",
)
"""Mission keys that `stalc-trial/1` did not have at first.

At the value that it had in effect, such a key is left out of a run's name, so that a stored study
still resumes. That is its default, unless `_FORMERLY` gives another.
"""
_FORMERLY = {"planner.objective": "paper"}


def mission_text(mission: Mission) -> str:
    """The mission as it enters a run's name."""
    return mission.model_dump_json(exclude=_as_formerly(mission, ""))


def _as_formerly(part: Any, path: str) -> dict[Any, Any]:
    """The later keys within a part of a mission that have their former values, for pydantic."""
    if isinstance(part, list):
        return {index: _as_formerly(each, path) for index, each in enumerate(part)}
    left_out: dict[str, Any] = {}
    for name, value in part if isinstance(part, BaseModel) else ():
        key = path + name
        if key in LATER_KEYS and value == _FORMERLY.get(key, type(part).model_fields[name].default):
            left_out[name] = True
        elif any(later.startswith(f"{key}.") for later in LATER_KEYS):
            left_out[name] = _as_formerly(value, f"{key}.")
    return left_out


def fingerprint(scenario: Scenario) -> str:
    """Digest of the terrain as it was read, and of the other files that the mission names.

    Nothing tells what an object passed in from Python will do, so with one it is new every time.
    """
    terrain, mission = scenario.terrain, scenario.mission
    choices = list(_parts(mission, PluginChoice))
    if any(choice.given is not None for choice in choices):
        return uuid.uuid4().hex
    paths = [*_parts([value for name, value in mission if name != "terrain"], Path)]
    paths += map(Path, _parts([choice.parameters for choice in choices], str))
    # Path.is_file raises for text that is too long to be a file's name.
    layers = [np.fromfile(path, np.uint8) for path in paths if os.path.isfile(path)]  # noqa: PTH113
    return digest(terrain.grid, *terrain.contents, *layers)


def plugin_code(mission: Mission) -> dict[str, str]:
    """Digest of the installed code of each plug-in that the mission names, built-in ones apart."""
    names = {choice.name for choice in _parts(mission, PluginChoice) if choice.given is None}
    return _installed_code(names)


def require_code(code: Mapping[str, str]) -> None:
    """Raise InputError unless this process runs the same plug-ins as `plugin_code` found."""
    for name, wanted in code.items():
        if _first_seen(name) != wanted:
            raise InputError(
                f"the plug-in '{name}' is missing on a worker, or its code differs from the "
                "study's. Install the same package everywhere, and restart the workers."
            )


@cache
def _first_seen(name: str) -> str | None:
    """A process goes on running the code that it has imported, whatever becomes of the files."""
    return _installed_code({name}).get(name)


def _installed_code(names: set[str]) -> dict[str, str]:
    installed = entry_points()
    code: dict[str, str] = {}
    for group in sorted(group for group in installed.groups if group.startswith("stalc.")):
        for entry in installed.select(group=group):
            if entry.name in names:
                contents = sorted(digest(np.fromfile(file, np.uint8)) for file in _files_of(entry))
                code[entry.name] = digest(code.get(entry.name), entry.value, *contents)
    return code


def _files_of(entry: EntryPoint) -> set[Path]:
    """The files of a plug-in's package. An editable install lists none, so it is also searched."""
    spec = find_spec(entry.module.partition(".")[0])
    found = [Path(spec.origin)] if spec and spec.origin else []
    for folder in (spec and spec.submodule_search_locations) or ():
        found += Path(folder).rglob("*")
    for file in (entry.dist and entry.dist.files) or ():
        top = file.parts[0]
        if not (top.startswith(("..", "__editable__")) or top.endswith(("-info", ".pth"))):
            found.append(Path(str(file.locate())))
    return {file.resolve() for file in found if file.is_file() and "__pycache__" not in file.parts}


def _parts(value: Any, kind: type[Part]) -> Iterator[Part]:
    """Every value of that kind within some settings."""
    if isinstance(value, kind):
        yield value
    elif isinstance(value, BaseModel | dict):
        yield from _parts(list(dict(value).values()), kind)
    elif isinstance(value, list | tuple):
        for part in value:
            yield from _parts(part, kind)
