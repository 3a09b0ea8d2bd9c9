"""Finding plug-ins among the installed packages, and blaming them by name when they fail."""

import reprlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import entry_points
from inspect import signature
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from stalc.core.errors import InputError, StalcError

Plugin = TypeVar("Plugin")


class Choice(Protocol):
    """A plug-in as a mission names it."""

    @property
    def name(self) -> str: ...
    @property
    def parameters(self) -> Mapping[str, Any]: ...
    @property
    def given(self) -> object: ...


@dataclass(frozen=True)
class ExtensionPoint(Generic[Plugin]):
    """One kind of plug-in. A name is only ever looked up among entry points, never imported."""

    kind: str
    """What the user is told it is, such as "MPPI cost"."""
    group: str
    """The entry-point group in which packages offer it, such as "stalc.costs"."""
    contract: Any
    """The class, or the runtime-checkable protocol, of which each plug-in is an instance."""
    built_in: Mapping[str, Callable[..., Plugin]] = field(default_factory=dict)
    """STALC's own, by name. A package cannot take these names."""

    def load(self, choice: Choice) -> Plugin:
        """The plug-in, made with its parameters."""
        with self.blaming(choice.name):
            plugin: Any = choice.given
            if plugin is None:
                plugin = self._factory(choice.name)(**choice.parameters)
            elif isinstance(plugin, type):
                plugin = plugin()
            if not isinstance(plugin, self.contract):
                raise TypeError(f"{type(plugin).__name__} is not a {self.contract.__name__}")
        return plugin

    @contextmanager
    def blaming(self, name: str) -> Iterator[None]:
        """Turn whatever goes wrong within into an error that names the plug-in."""
        try:
            yield
        except Exception as error:
            ours = isinstance(error, StalcError)
            if name in self.built_in or (ours and f"'{name}'" in str(error)):
                raise
            if ours:
                raise type(error)(f"the {self.kind} '{name}': {error}") from error
            text = f"the {self.kind} '{name}' is faulty: {type(error).__name__}: {error}"
            raise InputError(text) from error

    def _factory(self, name: str) -> Callable[..., Plugin]:
        if name in self.built_in:
            return partial(self._make_built_in, name)
        installed = entry_points(group=self.group)
        if name not in installed.names:
            known = ", ".join(sorted({*self.built_in, *installed.names})) or "none"
            raise InputError(
                f"no {self.kind} named '{name}' is installed on this machine, which has: {known}. "
                f"Install the package that offers it in the entry-point group {self.group}."
            )
        if len(offers := {entry.value for entry in installed.select(name=name)}) > 1:
            raise InputError(
                f"several packages offer a {self.kind} named '{name}': "
                f"{', '.join(sorted(offers))}. Uninstall all but one."
            )
        return installed[name].load()

    def _make_built_in(self, name: str, /, **parameters: Any) -> Plugin:
        try:
            signature(self.built_in[name]).bind(**parameters)
        except TypeError as error:
            raise InputError(f"the parameters of the {self.kind} '{name}': {error}.") from error
        return self.built_in[name](**parameters)


def checked_array(
    values: Any, shape: tuple[int, ...], what: str, highest: float = np.inf
) -> NDArray[Any]:
    """A plug-in's numbers as an array of that shape. Raises unless all are from 0 to `highest`."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} should be numbers, but is {reprlib.repr(values)}.")
    if array.shape != shape:
        raise InputError(f"{what} should have the shape {shape}, but has {array.shape}.")
    if not (good := np.isfinite(array) & (array >= 0) & (array <= highest)).all():
        wanted = "finite and 0 or more" if highest == np.inf else f"from 0 to {highest:g}"
        raise InputError(f"{what} should be {wanted}, but holds {array[~good][0]}.")
    return array
