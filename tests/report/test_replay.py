"""The replay, opened from disk in headless Chromium."""

import shutil
import warnings
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely
import yaml

import stalc
from stalc.core.raster import Raster
from stalc.mission.reader import read_mission
from stalc.protocol.messages import Failure
from stalc.report.assessment import assess
from stalc.report.replay.page import replay_page
from stalc.report.traces import sample
from stalc.visibility.rays import sees
from stalc_ros.tools.recording import read_recordings
from tests.browsers import find, shown_at, slide, words
from tests.release.released import FILES
from tests.report.drives import renamed
from tests.scenes import observer_at

pytestmark = pytest.mark.filterwarnings("ignore:the cover is fragile")

MARKUP = '</script><img src=x onerror="document.title=1"><!--$data'


@pytest.fixture(scope="module")
def text(planned, drive):
    return replay_page(assess(planned, renamed(drive, "bravo", MARKUP, cause=MARKUP)))


def test_the_slider_puts_a_robot_where_it_was_on_the_terrain(show, text, planned, drive):
    page, (west, south, east, north) = show(text), planned.scenario.terrain.grid.bounds
    for time in np.array([0.0, 0.3, 0.7]) * drive.duration:
        slide(page, time)
        shown = shown_at(page, ".robot .body", east - west)[0] + (
            (west + east) / 2,
            (south + north) / 2,
        )
        assert shown == pytest.approx(sample(drive.tracks["alpha"], [time])[0, 1:3], abs=1.2)


def test_the_page_says_who_can_be_seen_and_who_watches(show, text, planned, drive):
    page, track = show(text), drive.tracks["alpha"]
    (observer,) = planned.scenario.observers
    seen = sees(planned.scenario.terrain, observer.centre, observer.height, track[:, 1:3], 1.0)
    for wanted, told in ((seen, "can be seen"), (~seen, "hidden")):
        slide(page, track[np.convolve(wanted, np.ones(9), "same").argmax(), 0])
        assert words(page, ".chip")[0] == told
        assert bool(find(page, ".robot")[0].get_attribute("class").count("exposed")) == (
            told != "hidden"
        )

    leg = next(leg for leg in planned.briefing.legs["alpha"] if leg.watchers)
    exposed = planned.briefing.visibility.at(track[:, 1:3]) > 0.5
    slide(
        page,
        np.median(
            track[
                exposed
                & shapely.dwithin(
                    shapely.LineString(leg.path), shapely.points(track[:, 1:3]), 0.01
                ),
                0,
            ]
        ),
    )
    driving, watching = words(page, ".doing")
    assert driving == f"drives alone from {leg.source} to {leg.target}, watched by {MARKUP}"
    assert watching == "watches alpha"
    assert find(page, "path.watch")[0].get_attribute("d") != "M0 0"


def test_each_layer_can_be_switched(show, text):
    page = show(text)
    find(page, "#layers summary")[0].click()  # folded, in a window as narrow as this
    switches = find(page, "#switches input")
    assert {"Relief", "Visibility", "Cover regions", "Graph", "Lone robot", "Shortest route"} <= {
        switch.get_attribute("name") for switch in switches
    }
    click = """
        const count = () => document.querySelectorAll("#map *").length, before = count();
        arguments[0].click();
        return [arguments[0].checked, Math.sign(count() - before)];
    """
    for switch in switches:
        assert page.execute_script(click, switch) in ([True, 1], [False, -1])
    find(page, "#overwatch-node option")[1].click()
    assert len(find(page, "img.overwatch-map")) == 1


def test_the_steps_add_up_to_the_plans_cost(show, text, planned):
    page = show(text)
    totals = list(map(float, words(page, "#costs > table td:last-child")))
    assert sum(totals) == pytest.approx(planned.plan.cost, abs=0.05 * len(totals))
    assert words(page, "#comparison td:first-child") == [
        "This plan",
        "Lone robot",
        "Shortest route",
    ]


def test_it_plays_to_the_end_and_stops(show, text, drive):
    page = show(text)
    slide(page, drive.duration - 2)
    find(page, "#play")[0].click()
    wait = pytest.importorskip("selenium.webdriver.support.wait").WebDriverWait(page, 120, 0.1)
    wait.until(lambda _: words(page, "#play") == ["Play"])
    assert find(page, "#time")[0].get_property("valueAsNumber") == pytest.approx(
        drive.duration, abs=0.11
    )


def test_a_users_words_stay_text(show, text):
    page = show(text)
    assert page.title == "STALC replay"
    assert not find(page, "img[src=x]")
    assert words(page, "#lanes .name") == words(page, "#team .name") == ["alpha", MARKUP]
    assert words(page, "#events span") == [f"revision 1: {MARKUP}"]


def test_what_changes_on_the_way_shows_from_then_on(show, planned, drive):
    first, grid = planned.briefing, planned.scenario.terrain.grid
    closed = first.obstacles.values.copy()
    closed[:9, :9] = True
    everywhere = Raster(grid, np.ones(grid.shape))
    second = replace(first, revision=1, obstacles=Raster(grid, closed), visibility=everywhere)
    both = (*planned.scenario.observers, observer_at(50, 2))
    eventful = replace(
        drive,
        briefings=((0.0, first), (10.0, second)),
        observers=(*drive.observers, (10.0, both)),
        losses={"bravo": 10.0},
    )
    page, states = show(replay_page(assess(planned, eventful))), []
    for time in (9, 11):
        slide(page, time)
        veil = find(page, ".visibility-map")[0].get_attribute("src")
        counts = (len(find(page, selector)) for selector in (".observer", "#map img"))
        states.append((veil, *counts, words(page, ".doing")[1] == "has broken down"))
    assert states[0][0] != states[1][0]
    assert [state[1:] for state in states] == [(1, 2, False), (2, 3, True)]
    assert not find(page, ".node"), "its graph is not on record, and the first plan's is stale"
    assert words(page, "#costs p") == ["This revision's plan is not on record."]


def test_a_drive_that_never_began_still_has_a_page(show, planned, drive):
    empty = replace(drive, tracks={}, activities=(), briefings=(), duration=0.0)
    page = show(
        replay_page(assess(planned, replace(empty, failure=Failure.ABORTED, reason=MARKUP)))
    )
    assert words(page, "#outcome") == [f"Failed: {MARKUP}"]
    assert find(page, ".node")


def test_the_page_says_how_the_terrain_was_read(show, planned):
    terrain = planned.scenario.terrain
    holes = np.zeros_like(terrain.holes)
    holes[:7] = True
    terrain = replace(terrain, holes=holes, notes=(("ground", MARKUP),))
    noted = replace(planned, scenario=replace(planned.scenario, terrain=terrain))
    ground, missing = words(show(replay_page(assess(noted))), "#terrain dd")
    assert (ground, missing[:4]) == (MARKUP, "5.0%")


@pytest.mark.parametrize("source", ["plan", "recording"])
def test_every_doubt_about_the_terrain_is_on_the_page(show, tmp_path, source):
    """The surface alone, with a stray marker, in another unit than stated, and with no water."""
    site = shutil.copytree(FILES / "site", tmp_path / "site")
    with rasterio.open(site / "dsm.tif", "r+") as file:
        heights = file.read(1)
        heights[0, :3] = -999
        file.write(heights, 1)
        file.units = ("ft",)
    mission = yaml.safe_load((site / "mission.yaml").read_text())
    mission["terrain"] = {"surface": "dsm.tif", "height_unit": "m"}
    (site / "mission.yaml").write_text(yaml.safe_dump(mission))
    with warnings.catch_warnings(record=True, action="always") as said:
        if source == "plan":
            planned, drive = stalc.plan(stalc.load_mission(site / "mission.yaml")), None
        else:
            moved = read_mission(site / "mission.yaml")
            planned, drive = read_recordings([FILES / "recording.mcap"], moved)
    warned = {str(each.message) for each in said if each.category is stalc.StalcWarning}
    page = show(replay_page(assess(planned, drive)))
    assert sorted(words(page, "#panels > :first-child .warning")) == sorted(warned)
    assert len(warned) == 4
