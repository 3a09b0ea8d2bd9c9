"""One round of the robots. It needs no ROS in this process."""

import signal
import subprocess
import sys
from pathlib import Path

from stalc.core.errors import InputError
from stalc.scenario.model import Scenario
from stalc_ros.common import workspace
from stalc_ros.common.children import ending_with_parent
from stalc_ros.common.parameters import ControllerParameters, CostmapParameters
from stalc_ros.tools.doctor.checks import Finding, examine
from stalc_ros.tools.doctor.model import Reply, Request, RobotSetup
from stalc_ros.tools.network import open_network
from stalc_ros.tools.team import NodeSpec, parameter_files, robot_nodes


def visit(
    scenario: Scenario, *, platform: str, parameters: Path | None, seconds: float, map_only: bool
) -> dict[str, list[Finding]]:
    environment = workspace.ros_environment()
    config = workspace.config_folder(environment)
    files = parameter_files(config, platform, parameters)
    setups = [_setup(*robot_nodes(r.name, files, map_only=map_only)) for r in scenario.robots]
    base = NodeSpec("commander", "", files)
    request = Request(setups=setups, seconds=seconds, use_sim_time=base.follows_outside_simulator)
    with open_network(config, base) as network:
        reply = _listen(request, environment | network.environment)
    return {each.name: examine(scenario, each, reply.robots[each.name]) for each in setups}


def _listen(request: Request, environment: workspace.Environment) -> Reply:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "stalc_ros.tools.doctor.probe"],
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=ending_with_parent(signal.SIGTERM),
    ) as probe:
        try:
            output, errors = probe.communicate(request.model_dump_json())
        finally:
            probe.terminate()  # If it were killed, Fast DDS would leave its shared memory behind.
    if probe.returncode:
        raise InputError(f"cannot listen to the robots: {errors.strip().splitlines()[-1:]}")
    return Reply.model_validate_json(output.splitlines()[-1])


def _setup(controller: NodeSpec, costmap: NodeSpec) -> RobotSetup:
    return RobotSetup(
        name=controller.robot,
        controller=controller.settings(ControllerParameters),
        costmap=costmap.settings(CostmapParameters),
    )
