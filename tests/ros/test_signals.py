"""The installed nodes under Ctrl-C, which `ros2 launch` lets through at any moment."""

import signal
import subprocess
import time
from pathlib import Path

import pytest

from stalc_ros.common import workspace


@pytest.fixture
def node(ros, tmp_path):
    executable = workspace.config_folder(ros).parents[2] / "lib/stalc/recorder"
    words = [executable, "--ros-args", "-p", f"file:={tmp_path / 'run.mcap'}"]
    with subprocess.Popen(words, env=ros, stderr=subprocess.PIPE, text=True) as process:
        yield process
        process.kill()


def wait_for(condition, node):
    while not condition():
        assert node.poll() is None, node.stderr.read()
        time.sleep(0.002)


def test_a_node_that_is_still_importing_ends_without_a_traceback(node):
    wait_for(lambda: "numpy" in Path(f"/proc/{node.pid}/maps").read_text(), node)
    node.send_signal(signal.SIGINT)
    assert "Traceback" not in node.communicate(timeout=60)[1]


def test_no_further_signal_spoils_a_clean_end(node, tmp_path):
    wait_for((tmp_path / "run.mcap").exists, node)
    while node.poll() is None:
        node.send_signal(signal.SIGINT)
        time.sleep(0.002)
    assert node.returncode == 0
