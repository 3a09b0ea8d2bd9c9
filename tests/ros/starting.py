"""What each way of starting a team would start, without starting it."""

import runpy
import sys
from types import SimpleNamespace
from unittest import mock

import pytest

from stalc.cli.main import main
from stalc_ros.common import workspace
from stalc_ros.tools import runner
from stalc_ros.tools.processes import Processes

_LAUNCH = ("launch", "launch.actions", "launch.substitutions", "launch_ros.actions")


def by_launch_file(name, /, **given):
    """Each node's parameters and added variables, by its full name. `launch` is a stand-in."""
    modules = {each: mock.MagicMock() for each in (*_LAUNCH, "launch_ros.parameter_descriptions")}
    modules["launch.substitutions"].TextSubstitution = lambda text: text
    modules["launch_ros.parameter_descriptions"].ParameterValue = lambda value, value_type: value
    sys.modules.update(modules)
    try:
        file = workspace.CHECKOUT / "launch" / f"{name}.launch.py"
        runpy.run_path(str(file))["generate_launch_description"]()
    finally:
        for each in (*modules, "stalc_ros.tools.launching"):
            del sys.modules[each]
        del sys.modules["stalc_ros.tools"].launching
    actions = modules["launch.actions"]
    declared = actions.DeclareLaunchArgument.call_args_list
    values = {call.args[0]: call.kwargs.get("default_value") for call in declared}
    assert given.keys() <= values.keys()
    values |= {key: str(value) for key, value in given.items()}
    actions.OpaqueFunction.call_args.kwargs["function"](
        SimpleNamespace(launch_configurations=values)
    )
    return {
        f"{node['namespace'].rstrip('/')}/{node['executable']}": SimpleNamespace(
            parameters=next((p for p in node["parameters"] if isinstance(p, dict)), {}),
            environment=node["additional_env"],
        )
        for _, node in modules["launch_ros.actions"].Node.call_args_list
    }


def by_command(mission, *flags):
    """The same, for `stalc run --ros`."""
    started = {}

    def start(processes, node):
        started[node.full_name] = SimpleNamespace(
            parameters=node.parameters, environment=processes._environment
        )

    with (
        mock.patch.object(Processes, "start", start),
        mock.patch.object(runner, "_supervise", side_effect=SystemExit("started")),
        pytest.raises(SystemExit, match="started"),
    ):
        main(["run", str(mission), "--ros", "--out", str(mission.parent / "out"), *flags])
    return started
