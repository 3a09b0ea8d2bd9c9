"""The costs and the motion model that a mission has chosen, compiled and ready to be called."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from stalc.core.plugins import ExtensionPoint
from stalc.extensions.mppi import Cost, Limits, MotionModel, When, skid_steer
from stalc.mission.control import ControlSettings
from stalc.mission.plugins import PluginChoice
from stalc.robot.mppi.costs import TABLE
from stalc.robot.mppi.kinematics import check_model
from stalc.robot.mppi.linking import link_costs, link_motion_model

COSTS: ExtensionPoint[Cost] = ExtensionPoint("MPPI cost", "stalc.costs", Cost)
MOTION_MODELS: ExtensionPoint[MotionModel] = ExtensionPoint(
    "motion model",
    "stalc.motion_models",
    MotionModel,
    {"skid_steer": lambda: MotionModel(skid_steer)},
)


class Program(NamedTuple):
    """The compiled code that a rollout calls, by address."""

    every_step: int
    every_stride: int
    near_goal: int
    first_step: int
    """The table of costs, built-in and plugged in alike: one loop for each `When`."""
    steer_block: int
    steer_one: int
    """The motion model, for a block of samples and for one robot."""


class Plugins:
    """Loads and compiles a mission's choices, and finds which of them is at fault."""

    def __init__(self, settings: ControlSettings, limits: Limits) -> None:
        """Raises an `InputError` that names a plug-in which cannot be used."""
        weights = dict(settings.weights)
        table = [Cost(cost, weights[key], when) for cost, key, when in TABLE if weights[key]]
        loops = [link_costs(_due(table, when), built_in=True) for when in When]
        self._built_in = Program._make([*loops, *link_motion_model(skid_steer, built_in=True)])

        model = MOTION_MODELS.load(settings.motion_model)
        name = _name(settings.motion_model, model.function)
        with MOTION_MODELS.blaming(name):
            steering = link_motion_model(model.function, built_in=model.function is skid_steer)
            check_model(steering[1], limits)
        self._stages: list[tuple[ExtensionPoint[Any], str, Program]] = []
        """Each plug-in, and the program that has it and those before it."""
        self._stages.append((MOTION_MODELS, name, Program._make([*loops, *steering])))

        for choice in settings.costs:
            table.append(cost := COSTS.load(choice))
            with COSTS.blaming(name := _name(choice, cost.function)):
                if not math.isfinite(cost.weight):
                    raise ValueError(f"its weight is {cost.weight}")
                loops[When(cost.when)] = link_costs(_due(table, cost.when), built_in=False)
            self._stages.append((COSTS, name, Program._make([*loops, *steering])))
        self.program = self._stages[-1][2]

    def blame(self, attempt: Callable[[Program], object]) -> None:
        """Repeat a failed attempt, adding one plug-in at a time, and name the first that fails.

        What fails with no plug-in at all is raised as it is.
        """
        attempt(self._built_in)
        for point, name, program in self._stages:
            with point.blaming(name):
                attempt(program)


def _due(table: list[Cost], when: When) -> list[Cost]:
    return [cost for cost in table if cost.when == when]


def _name(choice: PluginChoice, function: Any) -> str:
    """An object that was passed in from Python is known by the name of its function."""
    return choice.name if choice.given is None else getattr(function, "__name__", choice.name)
