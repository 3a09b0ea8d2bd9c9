"""A digest of all that numba builds into a compiled function, in whichever file it stands."""

import enum
import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}
"""Packages whose functions are known by name alone. The caller adds their versions."""


def fingerprint(*roots: object) -> str:
    """Changes with any code, option or constant that the roots use, however indirectly.

    It does not change with comments, line numbers, or whatever else their modules hold.
    """
    state = hashlib.sha256()
    for fact in _facts(roots, (), []):
        state.update(fact.encode() + b"\0")
    return state.hexdigest()[:32]


def _facts(value: Any, names: tuple[str, ...], seen: list[object]) -> Iterator[str]:
    """`names` are the attributes that the code in hand may read from a module."""
    if isinstance(value, ModuleType):
        yield value.__name__
        if not _is_library(value.__name__):
            for name in names:
                if name in vars(value):
                    others = tuple(other for other in names if other != name)
                    yield from _facts((name, vars(value)[name]), others, seen)
    elif isinstance(value, types.Type):
        yield str(value)
        # The text of a named tuple's type leaves out the order of its fields.
        parts = getattr(value, "instance_class", None), getattr(value, "types", ())
        yield from _facts(parts, (), seen)
    elif isinstance(value, type):
        members = list(value) if issubclass(value, enum.Enum) else None
        yield f"{value.__module__}.{value.__qualname__}"
        yield repr((getattr(value, "_fields", 0), getattr(value, "_field_defaults", 0), members))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple | list):
        yield f"{type(value).__name__}{getattr(value, '_fields', len(value))}"
        for item in value:
            yield from _facts(item, names, seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, dict):
        yield from _facts(list(value.items()), names, seen)
    elif isinstance(value, CodeType):
        yield (value.co_code + value.co_exceptiontable).hex()
        yield repr((value.co_argcount, value.co_varnames, value.co_names))
        yield from _facts(value.co_consts, (), seen)
    elif isinstance(function := getattr(value, "__wrapped__", value), FunctionType):
        yield from _facts(getattr(value, "targetoptions", None), (), seen)
        yield from _function_facts(function, seen)
    else:
        yield f"{type(value).__name__} {value!r}"


def _function_facts(function: FunctionType, seen: list[object]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen:
        yield str(seen.index(function))
    elif not _is_library(function.__module__ or ""):
        seen.append(function)
        names = tuple(dict.fromkeys(_names(function.__code__)))
        used = {name: function.__globals__[name] for name in names if name in function.__globals__}
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        defaults = (function.__defaults__, function.__kwdefaults__)
        yield from _facts((function.__code__, defaults, cells, used), names, seen)


def _names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that some code reads, its nested functions included."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
