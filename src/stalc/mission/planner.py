"""The `planner` section."""

from typing import Literal

from pydantic import Field, PositiveFloat

from stalc.mission.fields import Section
from stalc.mission.plugins import PluginChoice

Solver = Literal["auto", "gurobi", "open"]
Objective = Literal["team", "paper"]
Pace = Literal["careful", "balanced", "quick", "fastest"]


class PlannerSettings(Section):
    """How routes through the graph are chosen, and how they are given to the robots."""

    solver: Solver = "auto"
    """`auto` takes Gurobi under a full licence, and the open solver otherwise."""
    time_limit: PositiveFloat = 20.0
    """Seconds after which the best plan so far is taken."""
    horizon: int | None = Field(None, ge=1, le=1000)
    """Number of steps, the start included. Left out, as many as the cheapest plan needs."""
    time_weight: float = Field(1.0, ge=0, le=1e6)
    """Step t costs this times t if anyone moves."""
    traversal_weight: float = Field(1.0, ge=0, le=1000)
    """Scales what edges cost, with their vulnerability and teaming."""
    overwatch_weight: float = Field(1.0, ge=0, le=1000)
    """Scales what overwatch saves."""
    objective: Objective = "team"
    """`team` counts every robot's risk. `paper` charges an edge once, however many cross it."""
    pace: Pace = "balanced"
    """Where the plan lies between least exposure and least time. `stalc plan --paces` compares."""
    deadline: PositiveFloat | None = None
    """Seconds within which the forecast must end. The pace is raised as far as that needs."""
    second_cost: float | None = Field(None, ge=0, le=1000)
    """What each second of the mission costs. By default 0.5, and 0 with the `paper` objective."""
    method: PluginChoice = PluginChoice(name="milp")
    """The planner, which finds each robot's route through the graph."""
    allocator: PluginChoice = PluginChoice(name="standard")
    """The allocator, which turns those routes into each robot's paths and roles."""
