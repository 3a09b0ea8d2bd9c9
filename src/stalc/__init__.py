"""STALC moves a team of ground robots across terrain while staying out of sight.

The names in `__all__` are the public interface, which later releases keep, and so are those of
the modules in `stalc.extensions`. Every other module and subpackage is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stalc.core.errors import DriveError, InputError, NoPlanError, StalcError, StalcWarning

if TYPE_CHECKING:
    from stalc.api import build_graph, forecast, load_mission, measure, plan, run_study, save
    from stalc.planner.interop import from_networkx, to_networkx
    from stalc.planner.plan import Plan, read_plan, write_plan
    from stalc.planner.problem import Problem, read_problem, write_problem
    from stalc.planner.solve import solve
    from stalc.report.picture import plot
    from stalc.simulation.live import LiveDrive
    from stalc.simulation.run import simulate

__all__ = [
    "DriveError",
    "InputError",
    "LiveDrive",
    "NoPlanError",
    "Plan",
    "Problem",
    "StalcError",
    "StalcWarning",
    "build_graph",
    "forecast",
    "from_networkx",
    "load_mission",
    "measure",
    "plan",
    "plot",
    "read_plan",
    "read_problem",
    "run_study",
    "save",
    "simulate",
    "solve",
    "to_networkx",
    "write_plan",
    "write_problem",
]

# Imported on first use, so that a robot's node does not load the planner or matplotlib.
_HOMES = {
    "api": ("build_graph", "forecast", "load_mission", "measure", "plan", "run_study", "save"),
    "planner.interop": ("from_networkx", "to_networkx"),
    "planner.plan": ("Plan", "read_plan", "write_plan"),
    "planner.problem": ("Problem", "read_problem", "write_problem"),
    "planner.solve": ("solve",),
    "report.picture": ("plot",),
    "simulation.live": ("LiveDrive",),
    "simulation.run": ("simulate",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"stalc.{home}"), name)
    raise AttributeError(f"module 'stalc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
