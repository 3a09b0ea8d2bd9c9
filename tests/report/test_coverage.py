"""The radio's coverage in the replay and in the brief."""

import json

import pytest

import stalc
from stalc.base.pipeline import plan_mission
from tests.browsers import words
from tests.radio.test_shadows import mission


def test_the_replay_draws_the_shadow_behind_the_hill_and_says_how_long_it_lasts(show, tmp_path):
    stalc.save(plan_mission(mission()), out=tmp_path / "out")
    (outage,) = json.loads((tmp_path / "out/forecast.json").read_text())["outages"]
    told = f"alpha is out of touch for good, from {outage['place']}"
    assert told in (tmp_path / "out/brief.html").read_text(encoding="utf-8")

    page = show((tmp_path / "out/report.html").read_text(encoding="utf-8"))
    assert told in words(page, "li.outage span")
    west, east = page.execute_script(
        """const { left, right } = document.querySelector(".radio-shadow").getBoundingClientRect();
        return [left, right].map((x) => map.mouseEventToLatLng({ clientX: x, clientY: 0 }).lng);"""
    )
    assert 40 < west < 52  # The hill is from 40 to 50 m, and the goal at 80.
    assert east == pytest.approx(80, abs=4)
    assert words(page, ".mast") == ["base"]
