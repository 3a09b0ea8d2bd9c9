"""What the release left behind, and how today's product is compared with it."""

import json
from pathlib import Path

import pytest

from stalc.cli.main import main

HERE = Path(__file__).parent
FILES = HERE / "files"
UPGRADED = {
    "/safety.max_tilt/default": 30.0,
    "/takeover_topics/value": [
        "joy_teleop/cmd_vel",
        "rc_teleop/cmd_vel",
        "twist_marker_server/cmd_vel",
    ],
}
"""Defaults that have changed for safety's sake. The changelog gives each one's upgrade step."""


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def promised(name):
    return read_json(HERE / "interface" / f"{name}.json")


def lost(then, now, where="", **tolerance):
    """A line for each part of `then` that `now` lacks or has changed. New keys are no loss."""
    if any(where.endswith(key) and now == value for key, value in UPGRADED.items()):
        return []
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{where}/{key} is gone" for key in then if key not in now]
        kept = (key for key in then if key in now)
        return gone + [
            line
            for key in kept
            for line in lost(then[key], now[key], f"{where}/{key}", **tolerance)
        ]
    if isinstance(then, list) and isinstance(now, list | tuple) and len(then) == len(now):
        return lost(dict(enumerate(then)), dict(enumerate(now)), where, **tolerance)
    wanted = pytest.approx(then, **tolerance) if isinstance(then, float) else then
    return [] if now == wanted else [f"{where} was {then!r}, and is {now!r}"]


def exit_status(*words):
    """Of `stalc` with those words."""
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, words)))
    return ended.value.code or 0


def command(*words):
    assert exit_status(*words) == 0
