"""Which DDS network a set of nodes runs on. A simulation never shares one with a real team."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from stalc_ros.common import workspace
from stalc_ros.tools.team import NodeSpec


class Network(NamedTuple):
    """The variables that put a process on a network."""

    environment: workspace.Environment
    advice: str = ""
    """For a simulation: how the user's own programs join it. Empty for real robots."""


@contextmanager
def open_network(config: Path, leader: NodeSpec) -> Iterator[Network]:
    """For the nodes of which `leader` is the first. Our own simulators get a domain to themselves.

    The shell's ROS_DOMAIN_ID counts only if it is a simulation domain.
    """
    domains, wanted = workspace.SIMULATION_DOMAINS, os.environ.get("ROS_DOMAIN_ID")
    chosen = [domain for domain in domains if str(domain) == wanted]
    if leader.is_simulator:
        with workspace.free_domain(chosen or domains[:-1]) as domain:
            yield _simulation(config, domain)
    elif leader.follows_outside_simulator:
        yield _simulation(config, (chosen or domains)[-1])
    else:
        yield Network(workspace.on_radio(config))


def _simulation(config: Path, domain: int) -> Network:
    command = shlex.join([".", str(config / "simulation.sh"), str(domain)])
    return Network(
        workspace.on_loopback(config) | {"ROS_DOMAIN_ID": str(domain)},
        f"A simulation has a network of its own. For ros2, rviz or Isaac Sim, first run: {command}",
    )
