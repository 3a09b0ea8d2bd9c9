"""The `planner` section."""

from typing import Literal

from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from stalc.mission.fields import Section

Solver = Literal["auto", "gurobi", "open"]


class PlannerSettings(Section):
    solver: Solver = "auto"
    """`auto` takes Gurobi where a licence covers the model, and the open solver elsewhere."""
    time_limit: PositiveFloat = 20.0
    """Seconds after which the best plan so far is taken."""
    horizon: PositiveInt | None = None
    """Number of steps, the start included. Chosen from the graph if left out."""
    time_weight: NonNegativeFloat = 1.0
    """Step t costs this times t if anyone moves."""
    traversal_weight: NonNegativeFloat = 1.0
    """Scales what edges cost, with their vulnerability and teaming."""
    overwatch_weight: NonNegativeFloat = 1.0
    """Scales what overwatch saves."""
