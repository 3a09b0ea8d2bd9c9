import importlib.util
import os

import pytest

from stalc.core.errors import InputError
from stalc_ros.common import workspace

TEST_DOMAINS = workspace.SIMULATION_DOMAINS[-2::-1]
"""From the top, since a user's own simulations take theirs from the bottom."""


@pytest.fixture
def ros(monkeypatch):
    """The environment of the workspace, on loopback and on a domain that is this test's alone."""
    try:
        environment = workspace.ros_environment()
    except InputError:
        pytest.skip("needs ROS 2: run `make workspace`")
    with workspace.free_domain(TEST_DOMAINS, among="tests") as domain:
        network = workspace.on_loopback(workspace.config_folder(environment))
        network["ROS_DOMAIN_ID"] = str(domain)
        for name, value in network.items():
            monkeypatch.setenv(name, value)
        yield environment | network


@pytest.fixture
def messages():
    """ROS and STALC's messages, in this process."""
    if not (importlib.util.find_spec("tf2_msgs") and "AMENT_PREFIX_PATH" in os.environ):
        pytest.skip("needs a ROS 2 shell: run `make test`, or source install/setup.bash")


@pytest.fixture
def bench(messages, ros, tmp_path):
    from tests.ros.bench import Bench

    with Bench(tmp_path) as made:
        yield made
