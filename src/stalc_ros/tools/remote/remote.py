"""Asks the base station on this machine. It needs no ROS in this process."""

import json
import subprocess
import sys
from typing import Any

from stalc.core.errors import InputError
from stalc_ros.tools.network import base_network

NOT_FOUND = 3
"""The client's exit status when no base station answers to its name."""


class Remote:
    """For a real team, unless told otherwise or the shell has joined a simulation's network."""

    def __init__(self, *, simulation: bool = False, insecure: bool = False) -> None:
        self._network = base_network(simulation=simulation, insecure=insecure)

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
            env=self._network.environment,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode == NOT_FOUND:
            raise InputError(self._network.advice)
        if done.returncode:
            raise InputError(done.stderr.strip().rpartition("\n")[2])
        return dict(json.loads(done.stdout.splitlines()[-1]))
