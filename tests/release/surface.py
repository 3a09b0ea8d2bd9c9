"""What the product offers today, in the form of the files in `interface/`."""

import inspect
from enum import Enum
from typing import Literal, get_args, get_origin, get_type_hints

import typer

import stalc
from stalc.cli.main import app
from stalc.mission.model import Mission

LIVE_METHODS = ("advance", "change", "approve", "finish")


def signatures():
    """Of each public function, and of `LiveDrive` with its methods."""
    calls = {name: getattr(stalc, name) for name in stalc.__all__}
    calls = {name: call for name, call in calls.items() if not inspect.isclass(call)}
    calls["LiveDrive"] = stalc.LiveDrive
    calls |= {f"LiveDrive.{name}": getattr(stalc.LiveDrive, name) for name in LIVE_METHODS}
    return {name: _parameters(call) for name, call in calls.items()}


def _parameters(call):
    found = {}
    for index, each in enumerate(inspect.signature(call).parameters.values()):
        found[each.name] = facts = {}
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            facts["position"] = index
        if each.kind in (each.KEYWORD_ONLY, each.POSITIONAL_OR_KEYWORD):
            facts["by_name"] = True
        if each.default is not each.empty:
            facts["default"] = each.default
    return found


def commands(group=None, name="stalc"):
    """Each command's arguments, by position, and its flags."""
    group = group or typer.main.get_command(app)
    found, hints = {name: {}}, get_type_hints(group.callback) if group.callback else {}
    for index, each in enumerate(group.params):
        facts = {"many": bool(each.multiple or each.nargs == -1)}
        if not each.required:
            facts["default"] = None if each.default is None else str(each.default)
        if choices := _choices(hints.get(each.name)):
            facts["choices"] = dict.fromkeys(choices, True)
        if each.param_type_name == "argument":
            found[name][f"argument {index}"] = facts
        else:
            found[name] |= dict.fromkeys(each.opts, facts | {"switch": each.is_flag})
    for word, inner in getattr(group, "commands", {}).items():
        found |= commands(inner, f"{name} {word}")
    return found


def _choices(hint):
    if inspect.isclass(hint) and issubclass(hint, Enum):
        return [member.value for member in hint]
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [choice for part in get_args(hint) for choice in _choices(part)]


def mission_keys():
    """Each key by its dotted path, with what it takes."""
    schema, found = Mission.model_json_schema(), {}

    def visit(part, path):
        facts = found.setdefault(path, {})
        if "$ref" in part:
            visit(schema["$defs"][part["$ref"].split("/")[-1]], path)
        for other in (*part.get("anyOf", ()), *part.get("oneOf", ()), *part.get("allOf", ())):
            visit(other, path)
        if "type" in part:
            facts.setdefault("types", {})[part["type"]] = True
        if "enum" in part:
            facts.setdefault("choices", {}).update(dict.fromkeys(part["enum"], True))
        if "default" in part and not isinstance(part["default"], dict):
            facts["default"] = part["default"]
        facts |= {bound: part[bound] for bound in LOWER + UPPER if bound in part}
        if isinstance(part.get("items"), dict):
            visit(part["items"], f"{path}[]")
        for key, inner in part.get("properties", {}).items():
            visit(inner, name := f"{path}.{key}".lstrip("."))
            found[name]["required"] = key in part.get("required", ())

    visit(schema, "")
    return found


LOWER = ("minimum", "exclusiveMinimum", "minItems")
UPPER = ("maximum", "exclusiveMaximum", "maxItems")
