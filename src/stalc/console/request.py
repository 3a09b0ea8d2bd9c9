"""What a page can ask for."""

from typing import Any, Literal

from pydantic import Field

from stalc.core.geometry import Point
from stalc.mission.fields import MAX_CORNERS, Section

Mode = Literal["plan", "rehearse", "operate"]


class Request(Section):
    """One deed, with those of the arguments that it takes."""

    id: int
    """Its answer has the same."""
    mode: Mode
    do: str
    seen: float = 0.0
    """The machine's monotonic clock, as the page last had it from the server."""
    name: str = ""
    """Of the robot, the feature, the alternative or the file that it is about."""
    key: str = ""
    text: str = ""
    positions: list[Point] = Field([], max_length=MAX_CORNERS)
    """In the mission's own coordinates."""
    layout: int = -1
    """That of the draft which the page showed."""
    revision: int = -1
    """That of the plan which the page showed."""
    speed: float = Field(0.0, ge=0, le=1000)
    change: dict[str, Any] = {}
