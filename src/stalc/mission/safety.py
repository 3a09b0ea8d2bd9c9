"""The `safety` section."""

from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from stalc.mission.fields import Section


class SafetySettings(Section):
    """How a robot finds itself, and when it stops."""

    localization: Literal["start", "map", "gps"] = "start"
    """How a robot finds itself on the map: odometry from its start pose, a transform, or GPS."""
    gps_crs: str | None = None
    """Of the fixes, if not WGS 84. With RTK it is that of the corrections, such as `EPSG:6318`."""
    position_error: NonNegativeFloat = 0.0
    """Metres by which obstacles and seen ground widen. Above 0, a worse fix makes a robot hold."""
    stale_after: float = Field(0.4, gt=0, le=5)
    """Seconds without odometry or a costmap after which a robot stops."""
    resume_within: NonNegativeFloat = 5.0
    """After a longer loss of data, in seconds, a robot waits for the operator."""
    max_tilt: PositiveFloat = 30.0
    """Degrees from upright beyond which a robot stops; keep it above `terrain.max_slope`."""
    lost_after: PositiveFloat = 60.0
    """Seconds of silence after which the team plans without a robot, if it can."""
    give_up_after: PositiveFloat = 600.0
    """Seconds without any progress after which the mission fails."""

    @field_validator("gps_crs", mode="before")
    @classmethod
    def _geographic_code(cls, crs: Any) -> str | None:
        if crs is None:
            return None
        from pyproj.database import get_codes  # slow to import, and seldom needed

        code = str(crs).strip().upper().removeprefix("EPSG:").strip()
        if code not in get_codes("EPSG", "GEOGRAPHIC_CRS", allow_deprecated=True):
            raise ValueError(
                f"'{str(crs)[:80]}' is not the EPSG code of a CRS of latitude and longitude, such "
                "as EPSG:4326 for WGS 84 or EPSG:6318 for NAD83(2011)"
            )
        return f"EPSG:{code}"
