"""The `graph` section."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from stalc.mission.fields import Area, Section
from stalc.mission.plugins import PluginChoice


class EdgeRule(Section):
    """Values that replace the computed ones on every edge that enters an area."""

    area: Area
    """Where the rule holds. A later rule overrides an earlier one."""
    min_robots: PositiveInt | None = None
    """How many robots should cross together; 1 makes the edge not vulnerable."""
    shortfall_cost: NonNegativeFloat | None = None
    """Added to the edge's weight for each robot short of that."""
    teaming_reward: NonNegativeFloat | None = None
    """Taken off the edge's weight for each robot beyond that."""

    @model_validator(mode="after")
    def _convex(self) -> Self:
        given = self.shortfall_cost is not None and self.min_robots != 1
        if given and (self.teaming_reward or 0) > (self.shortfall_cost or 0):
            raise ValueError("teaming_reward must not be above shortfall_cost")
        return self


class GraphSettings(Section):
    """How the terrain and the observers become nodes, edges and overwatch opportunities."""

    observer_samples: int = Field(64, ge=1, le=4096)
    """Positions drawn for each observer whose place is uncertain."""
    cover_threshold: float = Field(0.1, gt=0, le=1)
    """Ground whose chance of being seen is below this is cover."""
    min_region_area: PositiveFloat | None = None
    """Square metres of the smallest cover region. By default, room for the team to park."""
    max_region_area: PositiveFloat | None = None
    """Square metres above which a region is split. By default it follows the size of the site."""
    max_nodes: int = Field(24, ge=2, le=500)
    """No further region gets a node once there are this many. Starts and goals always do."""
    max_edge_length: PositiveFloat | None = None
    """Metres. A longer edge is kept only where the graph would otherwise fall apart."""

    visibility_weight: float = Field(20.0, ge=0, le=10_000)
    """Metres of hidden detour that a path takes to avoid one unit of risk."""
    risk_cost: NonNegativeFloat = 5.0
    """What a unit of risk, about 1.6 m driven at even odds of being seen, adds to an edge."""
    distance_cost: NonNegativeFloat = 0.25
    """What a metre adds to an edge, hidden or not."""
    waiting_distance: NonNegativeFloat = 100.0
    """A step spent waiting in the open costs as much as driving this many metres there."""

    vulnerable_exposure: NonNegativeFloat = 25.0
    """Metres of exposure from which an edge is vulnerable."""
    vulnerable_robots: PositiveInt = 2
    """How many robots should cross a vulnerable edge together."""
    shortfall_share: NonNegativeFloat = 0.15
    """Share of a vulnerable edge's weight that is added for each robot short of that."""
    teaming_share: float = Field(0.1, ge=0, lt=1)
    """Share of an edge's weight that is taken off when the whole team crosses together."""
    edge_rules: list[EdgeRule] = []
    """Vulnerability and teaming set by area."""

    sensor_height: PositiveFloat = 1.0
    """Metres above the ground from which a robot keeps watch."""
    post_reach: float = Field(30.0, ge=0, le=500)
    """Metres that a watcher may drive from its node to a better view; 0 keeps it at the node."""
    max_overwatch_distance: PositiveFloat = 250.0
    """Metres beyond which a robot cannot watch another."""
    overwatch_scale: NonNegativeFloat = 1.0
    """Scales what overwatch takes off the risk that it sees; 0 turns overwatch off."""
    min_overwatch_reduction: float = Field(0.25, ge=0, le=1)
    """Overwatch that takes less than this share off an edge's weight is left out."""
    max_overwatch_reduction: float = Field(0.8, ge=0, le=1)
    """The most that overwatch takes off: of the risk, or under `paper` of the weight, per node."""
    full_overwatch_robots: PositiveInt = 1
    """How many watchers earn the whole benefit."""
    extra_watcher_share: float = Field(0.0, ge=0, le=1)
    """What each further watcher earns, as a share of what each of those does."""

    detection: PluginChoice = PluginChoice(name="linear")
    """The detection model by which the team plans: the chance of being seen, given a sight line."""
    edge_weight: PluginChoice = PluginChoice(name="risk")
    """The rule that gives each edge its weight."""
    overwatch: PluginChoice = PluginChoice(name="posts")
    """The rule that says which nodes can watch which edges, and what that is worth."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_overwatch_reduction > self.max_overwatch_reduction:
            raise ValueError("min_overwatch_reduction must not be above max_overwatch_reduction")
        if self.max_region_area and self.max_region_area < 3 * (self.min_region_area or 0):
            raise ValueError("max_region_area must be at least three times min_region_area")
        return self
