"""Plan and Rehearse, with the real command and a real browser."""

import csv
import json
import math
import signal

import numpy as np
import psutil
import pytest
import shapely
import yaml
from selenium.webdriver import Keys

import stalc
from stalc.cli.main import main
from stalc.report.text import clock, metres
from tests import browsers
from tests.console.operator import MARKUP, YARD, Operator, in_both, second_tab
from tests.ros.yard import at, write_mission

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")
POND = [at(48, 6), at(56, 6), at(56, 27), at(48, 27)]


def saved(operator, file):
    operator.press(".save")
    operator.reads(".save", "Saved")
    return yaml.safe_load(file.read_text())


@in_both("chromium")
def test_a_mission_is_made_from_a_bare_terrain_file_and_the_saved_file_runs(
    page, console, tmp_path
):
    write_mission(tmp_path).unlink()
    file, who = tmp_path / "mission.yaml", Operator(page, console("dsm.tif").address, YARD)
    who.reads(".todo", "Place the start and a goal")
    who.point("observer", at(42, 55))
    who.reads(".grip", "observer 0")
    who.type("name", MARKUP)
    who.reads(".grip", MARKUP)
    who.point("start", at(12, 20))
    who.until(lambda: who.words(".features") and browsers.find(page, "[name=robots]"))
    who.type("robots", "ada, bo")
    who.point("goal", at(85, 15))
    straight = who.settled()
    who.point("obstacles", *POND[:3], at(40, 12))
    who.until(lambda: len(who.words(".corner")) == 4 and not who.words("#hint"))
    who.drag(at(40, 12), POND[3])
    who.until(lambda: math.dist(who.places(".grip.selected")[0], at(52, 16.5)) < 1)
    assert who.settled() != straight
    detour, veil = who.settled(), browsers.find(page, ".visibility-map")[0].get_attribute("src")
    assert shapely.Polygon(POND).distance(shapely.multipoints(np.vstack(who.lines(".route")))) > 0.5

    who.drag(at(42, 55), at(80, 50))
    who.until(lambda: who.settled() != detour)
    assert browsers.find(page, ".visibility-map")[0].get_attribute("src") != veil
    who.keys(Keys.CONTROL, "z")
    who.until(lambda: who.settled() == detour)
    who.press(".redo")
    who.until(lambda: who.settled() != detour)
    assert MARKUP in who.reads(".worst", "Seen by")
    assert not file.exists()

    mission, near = saved(who, file), {"abs": 2 * who.metres_a_pixel + 0.1, "rel": 0}
    assert mission["observers"][0]["name"] == MARKUP
    assert mission["observers"][0]["position"] == pytest.approx(at(80, 50), abs=3 * near["abs"])
    assert mission["team"]["start"] == pytest.approx(at(12, 20), **near)
    assert np.array(mission["terrain"]["obstacles"][0]) == pytest.approx(np.array(POND), **near)
    assert "# with trees and buildings" in file.read_text()
    with pytest.raises(SystemExit) as ended:
        main(["run", str(file), "--out", str(tmp_path / "out")])
    assert ended.value.code == 0
    forecast = json.loads((tmp_path / "out/forecast.json").read_text())
    assert who.settled()[:2] == [clock(forecast["duration"]), metres(forecast["exposure"])]
    with (tmp_path / "out/tracks.csv").open() as rows:
        ends = {row["robot"]: (float(row["x"]), float(row["y"])) for row in csv.DictReader(rows)}
    assert {name for name in ends if math.dist(ends[name], at(85, 15)) < 10} == {"ada", "bo"}
    assert (page.title, browsers.find(page, "img[src=x]")) == ("STALC console", [])
    assert who.complaints == []


@in_both("firefox")
def test_two_pages_an_edit_elsewhere_and_a_lost_server_lose_nothing(page, console, tmp_path):
    file = write_mission(tmp_path, ("alpha", "bravo"))
    file.write_text(f"# Mind the wall.\n{file.read_text()}")
    server = console(file)
    one = Operator(page, server.address, YARD)
    first = one.settled()
    with second_tab(one) as (two, front):
        assert two.settled() == first
        two.drag(at(80, 20), at(88, 40))
        front(one).until(lambda: one.settled() != first)
        assert one.places(".grip[data-kind=goal]")[0] == pytest.approx(at(88, 40), abs=0.5, rel=0)
        one.press(".undo")
        front(two).until(lambda: two.settled() == first)

    # With nothing unsaved, an edit in a text editor is taken up. With something, it is kept safe.
    file.write_text(file.read_text() + "seed: 5  # for luck\n")
    one.until(lambda: not browsers.find(page, ".redo")[0].is_enabled())
    one.drag(at(80, 20), at(88, 40))
    one.reads("#file", "not saved")
    file.write_text(theirs := file.read_text() + "replan: ask\n")
    one.reads(".conflict", "changed elsewhere")
    one.press(".save")
    one.reads(".answer.refused", "was not overwritten")
    assert file.read_text() == theirs

    # A server that hangs, and then one that dies and is started again.
    server.process.send_signal(signal.SIGSTOP)
    one.reads("#alarms p", "No word from the console's server")
    server.process.send_signal(signal.SIGCONT)
    one.until(lambda: not one.words("#alarms p"))
    (worker,) = psutil.Process(server.process.pid).children()
    server.process.kill()
    one.reads("#alarms p", "No word from the console's server")
    one.press(".undo")
    one.reads(".answer.refused", "nothing was sent")
    one.until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    console(file, port=server.port)
    one.until(lambda: not one.words("#alarms p"))
    one.press(".save-mine")
    (name,) = one.until(lambda: browsers.find(page, "#question input"))
    name.clear()
    name.send_keys("mine", Keys.ENTER)
    one.reads(".answer.done", "mine.yaml")
    mine = (tmp_path / "mine.yaml").read_text()
    assert yaml.safe_load(mine)["goals"][0]["position"] == pytest.approx(at(88, 40), abs=0.5, rel=0)
    assert ("# Mind the wall." in mine, "# for luck" in mine) == (True, True)
    assert (file.read_text(), list(tmp_path.glob(".*unsaved")), one.complaints) == (theirs, [], [])


@in_both("chromium")
def test_paces_are_compared_and_a_rehearsal_is_changed_by_touch_on_a_tablet(
    page, console, tmp_path
):
    file = write_mission(tmp_path, ("alpha", "bravo"))
    browsers.resize(page, 768, 1024)
    try:
        who = Operator(page, console(file).address, YARD, touch=True)
        who.settled()
        who.press(".paces")
        who.until(lambda: len(who.words(".use")) == 4 and "…" not in who.reads(".alternatives"))
        fastest = stalc.forecast(stalc.plan(stalc.load_mission(file, {"planner.pace": "fastest"})))
        assert who.words(".alternatives tr:last-child td")[1] == clock(fastest.duration)
        who.press(".alternatives tr:last-child .use")
        assert saved(who, file)["planner"] == {"pace": "fastest"}
        who.settled()

        who.press("a[href='#rehearse']")
        who.press(".speed option:first-child")
        who.press(".begin")
        who.press(".pause")
        who.reads(".headline", "Pause ordered")  # The clock is frozen, so no robot has heard it.
        who.press(".speed option:nth-child(2)")
        who.reads(".headline", "Paused")
        who.point("obstacles", *POND)
        who.type("name", MARKUP)
        who.press(".agree")
        who.reads(".grip", MARKUP)
        who.drag(at(42, 55), at(20, 50))
        who.press(".agree")
        observer = ".grip[data-kind=observer]"
        who.until(lambda: not who.words(".pending"))
        who.until(lambda: math.dist(who.places(observer)[0], at(20, 50)) < 1)
        who.point("goal", at(40, 35))  # In the wall.
        who.press(".agree")
        who.reads(".answer.refused", "inside an obstacle")
        who.press(".cancel")
        sizes = """return [...document.querySelectorAll("#tools button, #panels .row button")]
            .filter((node) => node.checkVisibility()).map((node) => node.getBoundingClientRect())
            .map(({ width, height, right }) => [Math.min(width, height), innerWidth - right])"""
        assert (np.min(page.execute_script(sizes), axis=0) >= (39.5, 0)).all()
        assert page.execute_script("return document.documentElement.scrollHeight") == 1024
        who.press(".resume")
        who.press(".speed option:last-child")
        who.reads(".headline", "Arrived")
        assert np.hypot(*(who.places(".robot .badge") - at(80, 20)).T).max() < 10
        tracks = shapely.multipoints(np.vstack(who.lines(".track")))
        assert shapely.Polygon(POND).distance(tracks) > 0.7
        assert (yaml.safe_load(file.read_text())["terrain"].get("obstacles"), who.complaints) == (
            None,
            [],
        )
    finally:
        browsers.resize(page, 1280, 800)
