"""The `terrain` section."""

from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from stalc.mission.fields import Area, Areas, Coordinate, File, Files, Section

HeightUnit = Literal["m", "ft", "us-ft", "dm", "cm", "mm"]
HEIGHT_UNITS: dict[HeightUnit, tuple[str, ...]] = {
    "m": ("metre", "meter", "metres", "meters"),
    "ft": ("foot", "feet", "international foot"),
    "us-ft": ("us survey foot", "us survey feet", "ftus", "us_survey_foot", "foot_us"),
    "dm": ("decimetre", "decimeter", "decimetres", "decimeters"),
    "cm": ("centimetre", "centimeter", "centimetres", "centimeters"),
    "mm": ("millimetre", "millimeter", "millimetres", "millimeters"),
}
"""With their other spellings."""


def height_unit_named(name: str) -> HeightUnit | None:
    name = name.strip().lower()
    return next((unit for unit, names in HEIGHT_UNITS.items() if name in (unit, *names)), None)


class TerrainSpec(Section):
    """The elevation files, and what the user knows of the site besides."""

    surface: Files = []
    """Elevation with trees and buildings: a file, a list of tiles, or a pattern such as `*.tif`."""
    ground: Files = []
    """Elevation of the bare ground. Estimated from `surface` if left out."""
    canopy: Files = []
    """In place of `surface`: the height of trees and buildings above `ground`."""
    bounds: tuple[Coordinate, Coordinate, Coordinate, Coordinate] | None = None
    """West, south, east and north limits in the terrain's CRS."""
    boundary: Area | None = None
    """Robots stay inside this."""
    obstacles: Areas = []
    """What elevation does not show, such as water: vector files, rasters, Nav2 maps, polygons."""
    see_through: Areas = []
    """Where what stands on the ground hides nothing, as bare trees do. It still blocks driving."""
    drivable: Areas = []
    """Where robots can drive whatever stands over the ground, as on a road under crowns."""
    under_trees: bool = False
    """With a point cloud: only what is at a robot's height blocks driving. It needs sensors."""
    obstacle_height: PositiveFloat = 0.5
    """Anything taller above the ground, in metres, blocks driving."""
    max_slope: float = Field(25.0, gt=0, le=90)
    """Steepest drivable ground, in degrees."""
    min_cover_width: float = Field(3.0, ge=0, le=20)
    """Metres. Tall things thinner than this, such as wires and poles, hide nothing; 0 keeps all."""
    crs: str | None = None
    """Of files that state none, such as `EPSG:32614`; `local` for metres with no georeference."""
    height_unit: HeightUnit | None = None
    """Of the heights in the files. Asked for where they state none and it is in doubt."""
    nodata: float | None = None
    """A value that marks holes, besides any that the files declare."""
    cell: float | None = Field(None, ge=0.05, le=1000)
    """Metres across a cell of the planning grid. By default the data's own."""
    size: tuple[PositiveFloat, PositiveFloat, PositiveFloat] | None = None
    """Of a heightmap image, in metres: west to east, south to north, and black to white."""
    image: File | None = None
    """A georeferenced aerial image to draw under the pictures."""

    @field_validator("crs", mode="before")
    @classmethod
    def _from_code(cls, crs: Any) -> Any:
        return f"EPSG:{crs}" if str(crs).isdigit() else crs

    @field_validator("height_unit", mode="before")
    @classmethod
    def _any_spelling(cls, unit: Any) -> Any:
        return height_unit_named(str(unit)) or unit

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.canopy and (self.surface or not self.ground):
            raise ValueError("canopy goes with ground, in place of surface")
        if not (self.surface or self.ground):
            raise ValueError("give surface, ground or both")
        if self.bounds and not (
            self.bounds[0] < self.bounds[2] and self.bounds[1] < self.bounds[3]
        ):
            raise ValueError("bounds should be [xmin, ymin, xmax, ymax], each min below its max")
        return self
