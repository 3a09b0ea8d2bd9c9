"""Asks the base station on this machine. It needs no ROS in this process."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from stalc.core.errors import InputError
from stalc_ros.common import workspace

NOT_FOUND = 3
"""The client's exit status when no base station answers to its name."""


class Remote:
    """For a real team, unless told otherwise or the shell has joined a simulation's network."""

    def __init__(self, *, simulation: bool = False, insecure: bool = False) -> None:
        environment = workspace.ros_environment()
        config, domain = workspace.config_folder(environment), os.environ.get("ROS_DOMAIN_ID")
        simulated, domains = workspace.on_loopback(config), map(str, workspace.SIMULATION_DOMAINS)
        joined = Path(os.environ.get(workspace.PROFILES, "")).name == "loopback.xml"
        if simulation or joined:
            first = str(workspace.SIMULATION_DOMAINS[0])
            network = simulated | {
                "ROS_DOMAIN_ID": next((d for d in domains if d == domain), first)
            }
            self._advice = f"in the simulation on domain {network['ROS_DOMAIN_ID']}."
        else:
            network = workspace.on_radio(config) if insecure else workspace.on_board(config)
            self._advice = (
                "here. If it runs a simulation or has no keys, give --simulation or --insecure."
            )
        self._environment = environment | network

    def status(self) -> dict[str, Any]:
        return self._ask("status", "")

    def call(self, service: str, argument: str = "") -> str:
        """The base station's notice. What it refuses is an `InputError`."""
        answer = self._ask(service, argument)
        if not answer["success"]:
            raise InputError(answer["message"])
        return str(answer["message"])

    def _ask(self, name: str, argument: str) -> dict[str, Any]:
        done = subprocess.run(
            [sys.executable, "-P", "-m", "stalc_ros.tools.remote.client"],
            input=json.dumps([name, argument]),
            env=self._environment,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode == NOT_FOUND:
            raise InputError(f"no base station is running {self._advice}")
        if done.returncode:
            raise InputError(done.stderr.strip().rpartition("\n")[2])
        return dict(json.loads(done.stdout.splitlines()[-1]))
