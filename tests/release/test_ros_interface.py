"""Programs, launch commands and parameter files written for the release's nodes keep working."""

import os
import time

import pytest

from stalc_ros.link.keys import DEFAULT_FOLDER, make_keys
from tests.release.released import lost, promised

PATIENCE = 300.0
"""Seconds, for a machine that is busy and has nothing compiled."""


@pytest.fixture
def today(messages):
    from tests.release import ros_surface

    return ros_surface


def test_messages_keep_their_fields_and_constants(today):
    assert lost(promised("messages"), today.messages()) == []


def test_executables_and_configuration_files_are_installed(today):
    installed = promised("installed")
    assert [
        n for n in installed["executables"] if not os.access(today.EXECUTABLES / n, os.X_OK)
    ] == []
    assert [name for name in installed["share"] if not (today.SHARE / name).is_file()] == []


@pytest.mark.parametrize("line", promised("launch"))
def test_launch_files_keep_their_arguments_and_nodes(today, site, line, monkeypatch):
    monkeypatch.setenv("HOME", str(site.parent))
    make_keys(DEFAULT_FOLDER, ["alpha"])  # The upgrade step for real robots.
    then, now = promised("launch")[line], today.launched(line, site)
    assert lost(then, now) == []
    added = now["arguments"].keys() - then["arguments"].keys()
    assert [name for name in added if "default" not in now["arguments"][name]] == []


def test_running_nodes_keep_their_topics_services_actions_and_parameters(today, ros, site):
    then, deadline = promised("nodes"), time.monotonic() + PATIENCE
    with today.running(site) as onlooker:
        while missing := lost(then, onlooker.look()):
            if time.monotonic() > deadline or not onlooker.all_run():
                break
    assert missing == []
