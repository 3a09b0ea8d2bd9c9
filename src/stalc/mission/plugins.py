"""How a mission chooses a plug-in: by the name under which a package has installed it."""

from typing import Any

from pydantic import Field, JsonValue, ModelWrapValidatorHandler, PrivateAttr, model_validator

from stalc.mission.fields import Section


class PluginChoice(Section):
    """A plug-in's name alone, or its name and parameters. From Python, also the plug-in itself."""

    name: str = Field(pattern=r"^\w[\w.-]*$", max_length=100)
    """The name of the entry point, as its package declares it."""
    parameters: dict[str, JsonValue] = {}
    """Keyword arguments with which the plug-in is made."""

    _given: object = PrivateAttr(None)

    @property
    def given(self) -> object:
        """The object that was passed in from Python, if one was. No file or message holds it."""
        return self._given

    @model_validator(mode="wrap")
    @classmethod
    def _from_name_or_object(
        cls, data: Any, handler: ModelWrapValidatorHandler["PluginChoice"]
    ) -> "PluginChoice":
        if isinstance(data, str):
            return handler({"name": data})
        if data is None or isinstance(data, dict | list | int | float | cls):
            return handler(data)
        choice = handler({"name": (data if isinstance(data, type) else type(data)).__name__})
        choice._given = data
        return choice
