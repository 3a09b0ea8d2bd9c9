"""The `perception` section: how a robot turns what its sensors see into costs."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from stalc.mission.fields import File, Section

Cost = Annotated[int, Field(ge=0, le=254)]


class ClassCosts(Section):
    """From 0 to 254 for each class of ground. From 200 up it is lethal."""

    dirt: Cost = 0
    """Bare ground, gravel and roads."""
    grass: Cost = 10
    """Short enough to see the ground through."""
    tall_grass: Cost = 100
    """From about knee height."""
    bush: Cost = 220
    """Shrubs and thickets."""
    tree: Cost = 254
    """Trunks, and branches under the clearance."""
    rock: Cost = 254
    """Boulders and rubble."""
    water: Cost = 240
    """Of any depth."""
    building: Cost = 254
    """Walls, posts and fences too."""
    log: Cost = 254
    """Fallen trees."""
    vehicle: Cost = 254
    """Other than a teammate."""
    person: Cost = 254
    """Standing or crouching."""


class CostSettings(Section):
    """What classes of ground, steps, slopes and overhangs cost."""

    classes: ClassCosts = ClassCosts()
    """What the network's classes cost."""
    max_step: PositiveFloat = 0.2
    """Metres. Anything that stands higher, and any deeper drop, is lethal."""
    max_grass: NonNegativeFloat = 0.4
    """Metres. Lower growth that a lidar's beams pass through is driven through; 0 for never."""
    step_cost: Cost = 40
    """Of a step just under `max_step`; one of half that height is free."""
    max_slope: float = Field(32.0, gt=0, le=60)
    """Degrees. Steeper ground is lethal."""
    slope_cost: Cost = 40
    """Of a slope just under `max_slope`; one of half that angle is free."""
    clearance: PositiveFloat = 1.6
    """Metres of headroom. A lower overhang is lethal."""
    drive_through: list[Literal["tall_grass", "bush"]] = []
    """Classes for which the network may overrule an obstacle that depth shows."""


class CameraSettings(Section):
    """The simulated camera. A real one describes itself by its `CameraInfo` and its transform."""

    position: tuple[float, float, float] = (0.7, 0.0, 1.0)
    """Metres forward, left and up from the ground under the robot's centre."""
    pitch: float = Field(15.0, ge=-30, le=60)
    """Degrees by which it looks down."""
    field_of_view: float = Field(90.0, ge=30, le=130)
    """Degrees from side to side."""
    width: int = Field(320, ge=32, le=1920)
    """Pixels."""
    height: int = Field(240, ge=32, le=1080)
    """Pixels."""


class PerceptionSettings(Section):
    """How a robot's sensors become its local costmap."""

    size: float = Field(28.0, ge=8, le=100)
    """Side of the rolling map, in metres."""
    cell: float = Field(0.2, ge=0.05, le=0.5)
    """Of the rolling map, in metres."""
    range: PositiveFloat = 12.0
    """Metres beyond which a sensor is not believed."""
    teammate_margin: NonNegativeFloat = 0.5
    """Metres round a teammate's body within which what is seen is taken to be that teammate."""
    grid_lethal: int = Field(100, ge=1, le=100)
    """The value from which a cell of an outside occupancy grid is lethal."""
    weights: File | None = None
    """Of the network. By default, those that come with STALC."""
    costs: CostSettings = CostSettings()
    """What classes, steps, slopes and overhangs cost."""
    camera: CameraSettings = CameraSettings()
    """The camera of simulated robots."""
