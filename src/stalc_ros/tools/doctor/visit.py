"""One round of the robots. It needs no ROS in this process."""

from contextlib import closing
from pathlib import Path

from stalc.core.errors import InputError
from stalc.scenario.model import Scenario
from stalc_ros.common import workspace
from stalc_ros.common.parameters import ControllerParameters, CostmapParameters, LinkParameters
from stalc_ros.link.keys import BASE
from stalc_ros.link.radio import Radio
from stalc_ros.tools.doctor.checks import INSECURE, UNHEARD, Finding, examine, exposure
from stalc_ros.tools.doctor.checkup import Checkup, check_robots, run_probe
from stalc_ros.tools.doctor.model import Reply, Request, RobotSetup
from stalc_ros.tools.network import open_network
from stalc_ros.tools.team import NodeSpec, linked, parameter_files, robot_nodes


def visit(
    scenario: Scenario,
    *,
    platform: str,
    parameters: Path | None,
    seconds: float,
    map_only: bool,
    keys: Path | None,
) -> dict[str, list[Finding]]:
    """With `keys` each robot listens for itself; without, or in simulation, this machine does."""
    environment = workspace.ros_environment()
    config = workspace.config_folder(environment)
    files = parameter_files(config, platform, parameters)
    setups = [_setup(*robot_nodes(r.name, files, map_only=map_only)) for r in scenario.robots]
    leader = linked([NodeSpec("commander", "", files)], keys)[0]
    if leader.name == "link":
        checkups = _ask_robots(leader.settings(LinkParameters), setups, seconds)
        return {each.name: _judge(scenario, each, checkups.get(each.name)) for each in setups}
    with open_network(config, leader) as network:
        request = Request(setups=setups, seconds=seconds, use_sim_time=network.simulated)
        output, failure = run_probe(request.model_dump_json(), environment | network.environment)
    if failure:
        raise InputError(f"cannot listen to the robots: {failure}")
    heard = Reply.model_validate_json(output).robots
    more = [] if network.simulated else [INSECURE]
    return {each.name: examine(scenario, each, heard[each.name]) + more for each in setups}


def _ask_robots(
    link: LinkParameters, setups: list[RobotSetup], seconds: float
) -> dict[str, Checkup]:
    requests = {
        each.name: Request(setups=[each], seconds=seconds, use_sim_time=False).model_dump_json()
        for each in setups
    }
    keys = Path(link.keys, BASE)
    radio = Radio("stalc-doctor", keys, interfaces=link.interfaces, peers=link.peers, guest=True)
    with closing(radio):
        return check_robots(radio, requests, seconds)


def _judge(scenario: Scenario, setup: RobotSetup, checkup: Checkup | None) -> list[Finding]:
    if not checkup:
        return [UNHEARD]
    if checkup.failure:
        return [Finding("link", "fault", f"it cannot listen to its drivers: {checkup.failure}")]
    reply = Reply.model_validate_json(checkup.reply)
    heard = reply.robots[setup.name]
    if heard.clock_offset is not None:
        heard.clock_offset += checkup.clock_offset
    return [*examine(scenario, setup, heard), exposure(setup, reply.open_ports)]


def _setup(controller: NodeSpec, costmap: NodeSpec) -> RobotSetup:
    return RobotSetup(
        name=controller.robot,
        controller=controller.settings(ControllerParameters),
        costmap=costmap.settings(CostmapParameters),
    )
