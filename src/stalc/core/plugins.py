"""Finding plug-ins among the installed packages, and blaming them by name when they fail."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from typing import Any, Generic, Protocol, TypeVar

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
    """Of the entry points, such as "stalc.costs"."""
    contract: Any
    """The class, or the runtime-checkable protocol, of which each plug-in is an instance."""
    built_in: Mapping[str, Callable[..., Plugin]] = field(default_factory=dict)

    def load(self, choice: Choice) -> Plugin:
        """The plug-in, made with its parameters."""
        with self.blaming(choice.name):
            plugin: Any = choice.given
            if plugin is None:
                plugin = self._factory(choice.name)(**choice.parameters)
            if not isinstance(plugin, self.contract):
                raise TypeError(f"{type(plugin).__name__} is not a {self.contract.__name__}")
        return plugin

    @contextmanager
    def blaming(self, name: str) -> Iterator[None]:
        """Turn whatever goes wrong within into an error that names the plug-in."""
        try:
            yield
        except StalcError:
            raise
        except Exception as error:
            if name in self.built_in:
                raise
            text = f"the {self.kind} '{name}' is faulty: {type(error).__name__}: {error}"
            raise InputError(text) from error

    def _factory(self, name: str) -> Callable[..., Plugin]:
        if name in self.built_in:
            return self.built_in[name]
        installed = entry_points(group=self.group)
        if name not in installed.names:
            known = ", ".join(sorted({*self.built_in, *installed.names})) or "none"
            raise InputError(
                f"no {self.kind} named '{name}' is installed on this machine, which has: {known}. "
                f"Install the package that offers it in the entry-point group {self.group}."
            )
        return installed[name].load()
