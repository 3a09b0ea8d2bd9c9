"""The `terrain` section."""

from pathlib import Path

from pydantic import PositiveFloat

from stalc.mission.fields import Section


class TerrainSpec(Section):
    surface: Path | None = None
    """Elevation with trees and buildings."""
    ground: Path | None = None
    """Elevation of the bare ground."""
    bounds: tuple[float, float, float, float] | None = None
    """West, south, east and north limits in the terrain's CRS."""
    obstacles: Path | None = None
    """The user's own layer, raster or vector."""
    obstacle_height: PositiveFloat = 0.5
    """Anything taller above the ground, in metres, blocks driving."""
    max_slope: PositiveFloat = 25.0
    """Steepest drivable ground, in degrees."""
