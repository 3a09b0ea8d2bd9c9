"""The trade between exposure and time: a pace by name, or the most careful one that is in time.

Caution multiplies all that risk costs, in the search for paths and on the graph. With less of it,
ways are shorter and more exposed, and fewer crossings are worth company or a watcher.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from stalc.core.errors import NoPlanError
from stalc.mission.planner import Pace
from stalc.scenario.model import Scenario

CAUTION: dict[Pace, float] = {"careful": 4.0, "balanced": 1.0, "quick": 0.125, "fastest": 0.0}
"""Far enough apart to give different plans on real sites."""
HALVINGS = 7
"""Times that caution may be halved for a deadline. Beyond that, plans hardly differ from none."""


def with_caution(scenario: Scenario, caution: float) -> Scenario:
    """The scenario from which the graph is built."""
    if caution == 1:
        return scenario
    mission = scenario.mission
    scales = dict.fromkeys(("risk_cost", "visibility_weight"), caution)
    scales |= dict.fromkeys(("shortfall_share", "teaming_share"), min(caution, 1))
    graph = mission.graph.model_copy(
        update={key: scale * getattr(mission.graph, key) for key, scale in scales.items()}
    )
    return replace(scenario, mission=mission.model_copy(update={"graph": graph}))


def caution_in_time(most: float, deadline: float, seconds: Callable[[float], float]) -> float:
    """The highest caution up to `most` whose plan takes no more `seconds` than the deadline."""
    least = math.inf
    for caution in dict.fromkeys([*(most / 2**times for times in range(HALVINGS + 1)), 0.0]):
        if (least := min(least, seconds(caution))) <= deadline:
            return caution
    raise NoPlanError(
        f"planner.deadline is {deadline:g} s, but the quickest plan takes {math.ceil(least)} s. "
        "Allow that long, or choose nearer goals."
    )
