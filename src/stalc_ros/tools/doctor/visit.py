"""One round of the robots. It needs no ROS in this process."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from stalc.core.errors import InputError
from stalc.mission.validation import validate
from stalc.scenario.model import Scenario
from stalc_ros.common import workspace
from stalc_ros.common.parameters import (
    ControllerParameters,
    CostmapParameters,
    Parameters,
    read_parameters,
)
from stalc_ros.tools.doctor.checks import Finding, examine
from stalc_ros.tools.doctor.model import Reply, Request, RobotSetup
from stalc_ros.tools.team import parameter_files

Settings = TypeVar("Settings", bound=Parameters)


def visit(
    scenario: Scenario, *, platform: str, parameters: Path | None, seconds: float
) -> dict[str, list[Finding]]:
    environment = workspace.ros_environment()
    config = workspace.config_folder(environment)
    files = parameter_files(config, platform, parameters)
    setups = [
        RobotSetup(
            name=robot.name,
            controller=_settings(ControllerParameters, files, f"/{robot.name}/controller"),
            costmap=_settings(CostmapParameters, files, f"/{robot.name}/local_costmap"),
        )
        for robot in scenario.robots
    ]
    simulated = bool(_values(files, "/commander").get("use_sim_time"))
    probe = subprocess.run(
        [sys.executable, "-P", "-m", "stalc_ros.tools.doctor.probe"],
        input=Request(setups=setups, seconds=seconds, use_sim_time=simulated).model_dump_json(),
        env=environment | workspace.on_radio(config),
        capture_output=True,
        text=True,
        check=False,
    )
    if probe.returncode:
        raise InputError(f"cannot listen to the robots: {probe.stderr.strip().splitlines()[-1:]}")
    reply = Reply.model_validate_json(probe.stdout.splitlines()[-1])
    return {each.name: examine(scenario, each, reply.robots[each.name]) for each in setups}


def _values(files: Sequence[Path], node: str) -> dict[str, Any]:
    return {name: value for file in files for name, value in read_parameters(file, node).items()}


def _settings(model: type[Settings], files: Sequence[Path], node: str) -> Settings:
    values = {name: v for name, v in _values(files, node).items() if name in model.model_fields}
    return validate(model, values, f"the parameters of {node}")
