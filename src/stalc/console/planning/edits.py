"""What each gesture and each typed field changes in a mission's values."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from stalc.console.planning.features import AREAS, Feature, Keys, value_at
from stalc.core.errors import InputError
from stalc.core.geometry import Point
from stalc.mission.actors import POINTED_SIGMA, TeamSpec, call_sign
from stalc.mission.document import parse_document
from stalc.mission.fields import listed
from stalc.mission.validation import validate
from stalc.report.web.encoding import Json
from stalc.terrain.frame import Frame
from stalc.terrain.georeference import WGS84, convert

NEW_SPEED = 1
"""The limit of a new slow zone in m/s: a slow walk."""


def add(document: Json, kind: str, positions: Sequence[Point], near: str) -> Keys:
    """Put a new feature in, and give its entry. A via point goes to the goal that `near` names."""
    corners = [list(position) for position in positions]
    if len(corners) != 1 and len(corners) < 3:
        raise InputError("point at one place, or at three corners or more.")
    place, goals = corners[0], value_at(document, ("goals",)) or []
    match kind:
        case "start":
            _put(document, ("team", "start"), place)
            return ("team",)
        case "robot":
            return _give_start(document, place)
        case "observer" if len(corners) == 1:
            return _append(document, ("observers",), {"position": place, "sigma": POINTED_SIGMA})
        case "observer":
            return _append(document, ("observers",), {"polygon": corners})
        case "goal":
            orders = (_number(goal, "order") for goal in goals)
            last = max((order if isinstance(order, int) else 1 for order in orders), default=0)
            goal = {"position": place, "robots": len(_robots(document))}
            return _append(document, ("goals",), goal | ({"order": last + 1} if goals else {}))
        case "via" if goals:
            named = (i for i in range(len(goals)) if f"{near}.".startswith(f"goals.{i}."))
            return _append(document, ("goals", next(named, len(goals) - 1), "via"), place)
        case "via":
            raise InputError("place a goal first.")
        case "slow":
            return _append(document, ("slow_zones",), {"area": corners, "speed": NEW_SPEED})
        case "boundary":
            _put(document, ("terrain", kind), corners)
            return "terrain", kind
        case _ if kind in AREAS:
            _put(document, ("terrain", kind), listed(value_at(document, ("terrain", kind))))
            return _append(document, ("terrain", kind), corners)
    raise InputError(f"there is no tool '{kind}'.")


def move(document: Json, feature: Feature, positions: Sequence[Point], frame: Frame) -> None:
    """What was not written as `[x, y]` is written in degrees."""
    old = value_at(document, feature.place)
    before = [old] if feature.shape == "point" else old
    if not (old and feature.place and len(positions) == len(before)):
        raise InputError(f"{feature.title} cannot be moved by pointing.")
    after = [
        list(position) if isinstance(given, list) else _degrees(position, frame)
        for position, given in zip(positions, before, strict=True)
    ]
    _put(document, feature.place, after[0] if feature.shape == "point" else after)


def remove(document: Json, feature: Feature) -> None:
    if not feature.removed:
        raise InputError(f"{feature.title} cannot be removed.")
    del value_at(document, feature.removed[:-1])[feature.removed[-1]]


def fill_in(document: Json, feature: Feature, key: str, text: str) -> None:
    """An empty field takes its key out, so that the default holds."""
    if key not in feature.fields:
        raise InputError(f"{feature.title} has no field '{key}'.")
    if (feature.kind, key) == ("start", "robots"):
        _set_team(document, typed(key, text))
    elif text.strip():
        _put(document, (*feature.entry, key), typed(key, text))
    elif isinstance(entry := value_at(document, feature.entry), dict):
        entry.pop(key, None)


def typed(key: str, text: str) -> Any:
    """What was typed into a field, as a mission file would hold it."""
    text = text.strip()
    if key == "robots" and text[:1].isalpha():
        return text.replace(",", " ").split()
    with suppress(InputError):
        number = parse_document(f"number: {text}", "")["number"]
        if key != "name" and isinstance(number, int | float) and abs(number) < 1e18:
            return number
    return text


def _number(goal: Any, key: str) -> Any:
    """A file may have it in quotes."""
    return typed(key, str(value_at(goal, (key,))))


def _set_team(document: Json, robots: Any) -> None:
    """Robots that stay keep their starts, and goals that wanted the whole team still do."""
    before = _robots(document, otherwise=[])
    team = validate(TeamSpec, {"robots": robots, "start": (0, 0)}, "the team").robots
    names = [robot.name for robot in team]
    if isinstance(value_at(document, ("team", "robots")), list):
        known = {str(value_at(robot, ("name",)) or robot): robot for robot in before}
        if not isinstance(robots, list):
            names = [*known, *(name for name in names if name not in known)][: len(names)]
        robots = [known.get(name, name) for name in names]
    _put(document, ("team", "robots"), robots)
    for goal in value_at(document, ("goals",)) or []:
        if _number(goal, "robots") == len(before):
            goal["robots"] = len(names)


def _give_start(document: Json, place: list[float]) -> Keys:
    """To the first robot that has none of its own."""
    robots = _robots(document)
    for index, robot in enumerate(robots):
        if not value_at(robot, ("start",)):
            robots[index] = (robot if isinstance(robot, dict) else {"name": robot}) | {
                "start": place
            }
            _put(document, ("team", "robots"), robots)
            return "team", "robots", index
    raise InputError("every robot has a start of its own; drag one, or make the team larger.")


def _robots(document: Json, otherwise: list[Any] | None = None) -> list[Any]:
    """The team as a list, though the file may give a number."""
    given = value_at(document, ("team", "robots"))
    if isinstance(given, list):
        return given
    try:
        count = len(validate(TeamSpec, {"robots": given, "start": (0, 0)}, "the team").robots)
    except InputError:
        if otherwise is None:
            raise
        return otherwise
    return list(map(call_sign, range(count)))


def _degrees(position: Point, frame: Frame) -> Json | list[float]:
    if not frame.crs:
        return list(position)
    lon, lat = convert(position, frame.source_crs, WGS84)
    return {"lat": round(float(lat), 7), "lon": round(float(lon), 7)}


def _put(document: Any, keys: Keys, value: Any) -> None:
    if len(keys) > 1 and value_at(document, keys[:-1]) is None:
        _put(document, keys[:-1], {})
    parent = value_at(document, keys[:-1])
    if not isinstance(parent, list if isinstance(keys[-1], int) else dict):
        raise InputError(f"{'.'.join(map(str, keys[:-1]))} should hold keys and their values.")
    parent[keys[-1]] = value  # type: ignore[index]


def _append(document: Json, keys: Keys, value: Any) -> Keys:
    if not isinstance(before := value_at(document, keys) or [], list):
        raise InputError(f"{'.'.join(map(str, keys))} should be a list.")
    _put(document, keys, [*before, value])
    return *keys, len(before)
