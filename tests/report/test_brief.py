"""The brief, as a browser shows and prints it."""

import base64
import io
import re
from dataclasses import replace

import numpy as np
import pytest
import yaml
from PIL import Image

import stalc
from stalc.report.brief.page import brief_page
from stalc.report.forecast import Foresight
from stalc.scenario.model import Goal
from tests.browsers import find, words

MARKUP = "<img src=x> $\\frac{ {{ 7*7 }}"


@pytest.fixture(scope="module")
def foresight(planned):
    scenario = planned.scenario
    observers = (replace(scenario.observers[0], name=MARKUP),)
    goals = (Goal((92, 44), 2, name=f"{MARKUP}!"),)
    return Foresight(stalc.plan(replace(scenario, observers=observers, goals=goals)))


def test_the_orders_take_each_robot_along_its_route_in_the_forecasts_time(show, foresight):
    page, briefing = show(brief_page(foresight)), foresight.planned.briefing
    assert words(page, ".orders h2") == ["Orders for alpha", "Orders for bravo"]
    for name, orders in zip(briefing.legs, find(page, ".orders"), strict=True):
        places = [yaml.safe_load(each) for each in re.findall(r"\[.*?\]", orders.text)]
        ends = [leg.path[-1] for leg in briefing.legs[name]]
        assert places[0] == pytest.approx(briefing.starts[name].position, abs=0.06)
        assert places[-1] == pytest.approx(ends[-1], abs=0.06)
        assert all(np.hypot(*(np.array(ends) - place).T).min() < 0.1 for place in places[1:])
    times = re.findall(r"to (\d+):(\d\d)", " ".join(words(page, ".orders")))
    last = max(60 * int(minutes) + int(seconds) for minutes, seconds in times)
    assert last == pytest.approx(foresight.forecast.duration, abs=2)


def test_a_users_names_stay_text(show, foresight):
    page = show(brief_page(foresight))
    assert len(find(page, "img")) == 1
    assert {MARKUP, f"{MARKUP}!"} <= set(words(page, "#assumptions th"))


def test_it_has_no_colour_to_lose(show, foresight):
    page = show(brief_page(foresight))
    shot = Image.open(io.BytesIO(find(page, "img")[0].screenshot_as_png)).convert("RGB")
    assert np.asarray(shot).std() > 20
    assert np.ptp(np.asarray(shot), axis=2).max() <= 2


@pytest.mark.parametrize("inches", [(8.27, 11.69), (8.5, 11)], ids=["A4", "Letter"])
def test_it_prints_on_few_pages(show, foresight, inches):
    paper = dict(zip(("paperWidth", "paperHeight"), inches, strict=True))
    printed = show(brief_page(foresight)).execute_cdp_cmd("Page.printToPDF", paper)
    assert len(re.findall(rb"/Type /Page\b", base64.b64decode(printed["data"]))) in (2, 3)
