"""Which DDS network a set of nodes runs on. A simulation never shares one with a real team,
and the nodes that a link leads keep to their machine."""

import os
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from stalc.core.errors import InputError
from stalc_ros.common import workspace

if TYPE_CHECKING:  # `stalc team` starts no node, and would wait for all that they import.
    from stalc_ros.tools.team import NodeSpec

_OWN_SERVER = re.compile(r"(UDPv4:)?\[?(127\.0\.0\.1|localhost)\]?(:\d+)?")


class Network(NamedTuple):
    """The variables that put a process on a network."""

    environment: workspace.Environment
    advice: str = ""
    """How the user's own programs join it, if they need anything."""
    simulated: bool = False


@contextmanager
def open_network(config: Path, leader: "NodeSpec") -> Iterator[Network]:
    """For the nodes of which `leader` is the first. Our own simulators get a domain to themselves.

    The shell's ROS_DOMAIN_ID counts only if it is a simulation domain.
    """
    domains, chosen = workspace.SIMULATION_DOMAINS, _chosen_domains()
    if leader.is_simulator:
        with workspace.free_domain(chosen or domains[:-1]) as domain:
            yield _simulation(config, domain)
    elif leader.follows_outside_simulator:
        yield _simulation(config, (chosen or domains)[-1])
    elif leader.name != "link":
        yield Network(workspace.on_radio(config))
    elif leader.robot:
        yield Network(workspace.on_board(config) | _drivers_discovery())
    else:
        command = shlex.join([".", str(config / "operator.sh")])
        advice = (
            "The base station commands each robot that runs robot.launch.py with the team's keys. "
            f"To keep ros2 and rviz off the radio, first run: {command}"
        )
        yield Network(workspace.on_board(config), advice)


def base_network(*, simulation: bool, insecure: bool) -> Network:
    """The whole environment in which to reach the base station on this machine, and what to say
    if there is none. It is a real team's, unless the shell has joined a simulation's network."""
    environment = workspace.ros_environment()
    config = workspace.config_folder(environment)
    if simulation or Path(os.environ.get(workspace.PROFILES, "")).name == "loopback.xml":
        domain = (_chosen_domains() or workspace.SIMULATION_DOMAINS)[0]
        advice = f"no base station is running in the simulation on domain {domain}."
        return Network(environment | _simulation(config, domain).environment, advice, True)
    network = workspace.on_radio(config) if insecure else workspace.on_board(config)
    return Network(
        environment | network,
        "no base station is running here. If it runs a simulation or has no keys, give "
        "--simulation or --insecure.",
    )


def _chosen_domains() -> list[int]:
    """The shell's ROS_DOMAIN_ID, if that is a simulation domain."""
    wanted = os.environ.get("ROS_DOMAIN_ID")
    return [domain for domain in workspace.SIMULATION_DOMAINS if str(domain) == wanted]


def _drivers_discovery() -> workspace.Environment:
    """What a robot's nodes keep of the shell's settings, to find its drivers on 127.0.0.1."""
    middleware = os.environ.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp"
    if "fastrtps" not in middleware:
        raise InputError(
            f"only Fast DDS can be kept off the radio, and this robot uses {middleware}. Set "
            "rmw_fastrtps_cpp in its robot.yaml."
        )
    servers = os.environ.get("ROS_DISCOVERY_SERVER", "")
    # A server's place in the list is its id, so the others leave their places empty.
    own = [each if _OWN_SERVER.fullmatch(each) else "" for each in servers.split(";")]
    if servers and not any(own):
        raise InputError(
            f"ROS_DISCOVERY_SERVER is '{servers}', but STALC's nodes reach no other machine. Run "
            "a discovery server on this robot and list it as 127.0.0.1, or use simple discovery."
        )
    return {"ROS_DISCOVERY_SERVER": ";".join(own)}


def _simulation(config: Path, domain: int) -> Network:
    command = shlex.join([".", str(config / "simulation.sh"), str(domain)])
    return Network(
        workspace.on_loopback(config) | {"ROS_DOMAIN_ID": str(domain)},
        f"A simulation has a network of its own. For ros2, rviz or Isaac Sim, first run: {command}",
        simulated=True,
    )
