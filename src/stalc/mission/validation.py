"""Checking a document against a model, with messages in the terms of the user's file."""

import difflib
import reprlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from stalc.core.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
_MOST_SHOWN = 8
_PLAINER = {
    "float_parsing": "should be a number",
    "float_type": "should be a number",
    "int_parsing": "should be a whole number",
    "int_type": "should be a whole number",
    "int_from_float": "should be a whole number",
    "model_type": "should hold keys and their values",
    "dict_type": "should hold keys and their values",
    "list_type": "should be a list",
    "tuple_type": "should be a list",
    "string_type": "should be text",
}


def validate(model: type[Model], data: Any, source: str, folder: Path | None = None) -> Model:
    """Raise `InputError` with every fault. Relative paths start from `folder`."""
    try:
        return model.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        # A misspelt key is also a missing one; the misspelling is the news.
        errors = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        faults = list(dict.fromkeys(_explain(model, data, e) for e in errors[: 4 * _MOST_SHOWN]))
    if len(faults) == 1:
        raise InputError(f"{source}: {faults[0]}")
    more = ["and more."] if len(faults) > _MOST_SHOWN else []
    raise InputError("\n  ".join([f"{source}:", *faults[:_MOST_SHOWN], *more]))


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The models that a type is made of, through lists and unions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from models_in(part)


def _explain(model: type[BaseModel], data: Any, error: ErrorDetails) -> str:
    kind, keys = error["type"], _keys_in(data, error["loc"])
    if kind == "extra_forbidden":
        inside = f" in {_spell(keys[:-1])}" if keys[:-1] else ""
        return f"unknown key '{keys[-1]}'{inside}; {_advice(model, keys)}"
    if kind == "missing":
        return f"{_spell([*keys, error['loc'][-1]])} is missing."
    where = _spell(keys)
    if kind == "value_error":
        message = error["msg"].removeprefix("Value error, ").rstrip(".")
        return f"{where}: {message}." if where else f"{message}."
    if kind in ("too_long", "too_short"):
        limits = error["ctx"]
        bound = "most" if kind == "too_long" else "least"
        count = limits.get("max_length", limits.get("min_length"))
        return f"{where} should have at {bound} {count}, not {len(error['input'])}, entries."
    wanted = _PLAINER.get(kind, error["msg"].removeprefix("Input ").removeprefix("String "))
    given = "empty" if error["input"] is None else reprlib.repr(error["input"])
    return f"{where or 'it'} {wanted}, but is {given}."


def _keys_in(data: Any, location: Sequence[int | str]) -> list[int | str]:
    """A location without the names of union members, which the user never wrote."""
    keys = []
    for key in location:
        in_list = isinstance(data, list | tuple) and isinstance(key, int) and key < len(data)
        if in_list or (isinstance(data, dict) and key in data):
            keys.append(key)
            data = data[key]
    return keys


def _spell(keys: Sequence[int | str]) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def _children(models: Sequence[type[BaseModel]]) -> dict[str, list[type[BaseModel]]]:
    return {
        field.alias or name: list(models_in(field.annotation))
        for model in models
        for name, field in model.model_fields.items()
    }


def _advice(model: type[BaseModel], keys: Sequence[int | str]) -> str:
    known = top = _children([model])
    for key in keys[:-1]:
        if key in known:
            known = _children(known[str(key)])
    wrong = str(keys[-1])
    homes = [name for name, models in top.items() if wrong in _children(models)]
    close = difflib.get_close_matches(wrong.lower(), known, n=1, cutoff=0.8 if homes else 0.6)
    if close:
        return f"did you mean '{close[0]}'?"
    if homes or wrong in top:
        return f"it belongs {'under ' + ' or '.join(homes) if homes else 'at the top level'}."
    return f"the keys are {', '.join(known)}."
