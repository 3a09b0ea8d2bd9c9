"""The replay against the result files beside it, at every change and on the last frame."""

import csv
import json
import math
import re

import numpy as np
import pytest
import rasterio
import yaml
from pyproj import Transformer

import stalc
from stalc.simulation.sites import write_example
from stalc.visibility.rays import sees
from tests.browsers import click_at, find, resize, shown_at, slide, words
from tests.release.released import command

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")

CORNER = np.array([500_000, 4_400_000])
IN_THE_OPEN = [500_075, 4_400_075]
FAR_CORNER = (CORNER + np.array([(2, 2), (12, 2), (12, 12), (2, 12)])).tolist()
EVENTS = [
    {"at": 5, "add_observer": {"name": "the hut", "position": [500_010, 4_400_140], "range": 15}},
    {"at": 8, "move_observer": {"index": 0, "position": [500_030, 4_400_070]}},
    {"at": 12, "add_observer": {"name": "the mill", "position": [500_140, 4_400_090], "range": 90}},
    {"at": 25, "close_area": {"name": "bog", "polygon": FAR_CORNER}},
    {"at": 40, "set_goals": [{"name": "the oak", "position": IN_THE_OPEN, "robots": 4}]},
]


class Run:
    """A drive of the 150 m meadow, and its files."""

    def __init__(self, folder, events):
        path = write_example("meadow", folder / "site", size=150)
        self.planned = stalc.plan(stalc.load_mission(path, {"simulation.events": events}))
        self.drive = stalc.simulate(self.planned)
        stalc.save(self.planned, self.drive, out=folder)
        self.page = (folder / "report.html").read_text(encoding="utf-8")
        self.metrics = json.loads((folder / "metrics.json").read_text())
        self.forecast = json.loads((folder / "forecast.json").read_text())
        with (folder / "tracks.csv").open() as file:
            self.rows = list(csv.DictReader(file))

    def place(self, robot, time):
        own = [
            [row[key] for key in ("time", "x", "y")] for row in self.rows if row["robot"] == robot
        ]
        times, *axes = np.array(own, float).T
        return np.array([np.interp(time, times, axis) for axis in axes])

    def moments(self):
        """Just before and after each change and each new plan, and the end."""
        times = [each["time"] for key in ("changes", "revisions") for each in self.metrics[key]]
        near = {max(time + offset, 0) for time in times for offset in (-0.2, 0.2)}
        return [*sorted(near), self.metrics["duration"]]

    def revision(self, time):
        return [each for each in self.metrics["revisions"] if each["time"] <= time][-1]["revision"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Run(tmp_path_factory.mktemp("run"), EVENTS)


def places(page, selector):
    return CORNER + 75 + shown_at(page, selector, 150)


def metres(text):
    return float(re.search(r"([\d.]+) m\b", text)[1])


def test_robots_observers_and_who_is_seen(show, run):
    page, terrain = show(run.page), run.planned.scenario.terrain
    assert run.metrics["completed"]
    heights = {"observer 0": (3, 195), "the hut": (2, 15), "the mill": (2, 90)}
    for time in run.moments():
        slide(page, time)
        there = [
            each for each in run.metrics["observers"] if each["since"] <= time <= each["until"]
        ]
        marks = dict(
            zip(words(page, "#map .observer"), places(page, "#map .observer"), strict=True)
        )
        assert marks.keys() == {each["name"] for each in there}
        for each in there:
            assert marks[each["name"]] == pytest.approx(each["position"], abs=1.5)
        bodies, chips = places(page, ".robot .body"), words(page, ".chip")
        for robot, body, chip in zip(run.metrics["robots"], bodies, chips, strict=True):
            assert body == pytest.approx(run.place(robot, time), abs=1)
            about = [run.place(robot, time + lag) for lag in (-0.15, 0, 0.15)]
            seen = np.any(
                [
                    sees(terrain, each["position"], heights[each["name"]][0], np.array(about), 1.0)
                    & (math.dist(each["position"], about[1]) < heights[each["name"]][1])
                    for each in there
                ],
                axis=0,
            )
            assert (chip == "can be seen") in seen
    assert set(chips) == {"can be seen"}, "the last goal is in plain sight"


def test_the_graph_the_costs_and_the_goals_are_those_in_force(show, run):
    page, plans = show(run.page), {0: run.planned, **run.drive.plans}
    assert len(run.metrics["revisions"]) >= 3
    for time in run.moments():
        slide(page, time)
        planned = plans[run.revision(time)]
        marks = dict(zip(words(page, ".node"), places(page, ".node"), strict=True))
        assert marks.keys() == planned.graph.nodes.keys()
        for name, node in planned.graph.nodes.items():
            assert marks[name] == pytest.approx(node.position, abs=1)
        totals = list(map(float, words(page, "#costs > table td:last-child")))
        assert sum(totals) == pytest.approx(planned.plan.cost, abs=0.05 * len(totals))
        assert words(page, ".goal") == [f"{planned.briefing.goals[0].name}, for 4"]
        assert len(find(page, ".closed-area")) == (time >= 25)
    assert words(page, ".goal") == ["the oak, for 4"]


def test_each_robot_is_said_to_cross_the_edge_of_a_step_that_is_shown(show, run):
    page, told = show(run.page), 0
    for time in np.arange(0.5, run.metrics["duration"], 3):
        slide(page, time)
        steps = [int(text.split()[1][:-1]) for text in words(page, ".steps-now b")]
        for robot, doing in zip(run.metrics["robots"], words(page, ".doing"), strict=True):
            if edge := re.search(r"from (\S+) to ([^\s,]+)", doing):
                told += 1
                assert any(
                    (each["edge"], each["revision"]) == (list(edge.groups()), run.revision(time))
                    and robot in each["robots"]
                    and each["step"] in steps
                    for each in run.metrics["crossings"]
                ), (time, doing, steps)
    assert told > 20


def test_a_change_that_keeps_the_plan_has_an_entry_and_moves_the_visibility(show, run):
    page, veils = show(run.page), set()
    assert run.metrics["changes"][0]["revision"] is None
    assert words(page, "#events .change span")[0] == "the hut is reported; the plan is kept"
    assert len(find(page, "#lanes .mark.change")) == len(EVENTS)
    for time in (4, 6, 13):
        slide(page, time)
        veils.add(find(page, ".visibility-map")[0].get_attribute("src"))
    assert len(veils) == 3


def test_each_figure_is_the_same_wherever_it_stands(show, run):
    page = show(run.page)
    slide(page, run.metrics["duration"])
    stored = [robot["exposure"] for robot in run.metrics["robots"].values()]
    in_table = list(map(metres, words(page, "#robots td:nth-child(4)")))
    assert list(map(metres, words(page, "#team .quiet"))) == in_table
    assert in_table == pytest.approx(stored, abs=0.51)
    assert metres(words(page, "#headline dd")[1]) == pytest.approx(sum(stored), abs=0.51)
    options = words(page, "#comparison td:nth-child(3)")
    assert options[0] == words(page, "#fragility td:last-child")[0]
    foreseen = [option["exposure"] for option in run.forecast["options"]]
    assert list(map(metres, options)) == pytest.approx(foreseen, abs=0.51)


def test_a_failure_has_a_time_a_place_and_an_entry_that_jumps_there(show, tmp_path):
    run = Run(tmp_path, [{"at": 15, "fail_robot": "bravo"}])
    page, failed = show(run.page), run.metrics["failed"]
    assert failed["time"] >= 15
    assert not find(page, ".mishap")
    find(page, "#events .failure button")[0].click()
    assert find(page, "#time")[0].get_property("valueAsNumber") == pytest.approx(failed["time"])
    (mark,) = places(page, ".mishap")
    assert mark == pytest.approx(failed["position"], abs=1.5)
    assert failed["position"] == pytest.approx(run.place("bravo", 15), abs=2)


def test_the_address_holds_the_view_through_a_reload_and_back(show, run):
    def view():
        boxes = [each.get_property("checked") for each in find(page, "#switches input")]
        frame = find(page, "#map img")[0].rect
        node = find(page, "#overwatch-node")[0].get_property("value")
        return words(page, "#clock"), boxes, node, pytest.approx(frame, abs=3)

    def settled():
        page.execute_async_script("setTimeout(arguments[0], 2 * GESTURE)")
        return view()

    page = show(run.page)
    slide(page, 30)
    earlier = settled()
    page.execute_script(
        "playhead.seek(50); map.zoomIn(1, {animate: false});"
        "document.querySelector('[name=Visibility]').click();"
        "document.querySelector('.node').click();"
    )
    later = settled()
    assert all(before != after for before, after in zip(earlier[:3], later[:3], strict=True))
    page.refresh()
    assert view()[:3] == later[:3]
    assert find(page, "#map img")[0].rect == later[3]
    page.back()
    assert settled()[:3] == earlier[:3]
    assert find(page, "#map img")[0].rect == earlier[3]


@pytest.mark.parametrize(
    ("crs", "corner", "pixel"),
    [
        ("EPSG:32614", (500_000, 4_400_100), 1.0),
        ("EPSG:2263", (1_000_000, 200_000), 3.0),
        ("EPSG:4326", (-99.0, 39.75), 1e-5),
    ],
    ids=["metres", "feet", "degrees"],
)
def test_a_copied_place_is_accepted_and_is_where_it_was_clicked(show, tmp_path, crs, corner, pixel):
    transform = rasterio.Affine(pixel, 0, corner[0], 0, -pixel, corner[1])
    profile = {"width": 100, "height": 100, "count": 1, "dtype": "float32", "crs": crs}
    with rasterio.open(tmp_path / "dem.tif", "w", transform=transform, **profile) as file:
        file.write(np.full((1, 100, 100), 10.5, np.float32))
    start, goal, observer = (list(transform * each) for each in ((20, 80), (80, 70), (50, 20)))
    mission = {
        "terrain": {"ground": "dem.tif", "height_unit": "m"},
        "observers": [{"position": observer}],
        "team": {"robots": 1, "start": start},
        "goals": [{"position": goal}],
    }
    (path := tmp_path / "mission.yaml").write_text(yaml.safe_dump(mission))
    command("plan", path, "--out", tmp_path / "out")
    page = show((tmp_path / "out/report.html").read_text(encoding="utf-8"))
    click_at(page, find(page, ".robot .body")[0])
    copied = find(page, "#written")[0].get_property("value")
    (near,) = json.loads((tmp_path / "out/forecast.json").read_text())["approaches"]
    with pytest.raises(stalc.InputError) as refusal:
        stalc.load_mission(path, {"goals.0.position": list(transform * (900, 50))})
    covered = re.findall(r"\[-?[\d.]+, -?[\d.]+\]", str(refusal.value))[0]
    assert yaml.safe_load(covered) == pytest.approx(transform * (900, 50), abs=pixel)

    def placed(text):
        typed = yaml.safe_dump(mission | {"goals": [{"position": "HERE"}]}).replace("HERE", text)
        path.write_text(typed)
        return stalc.load_mission(path).goals[0].position

    grid = stalc.load_mission(path).terrain.grid
    to_grid = Transformer.from_crs(crs, grid.crs, always_xy=True).transform
    assert placed(copied) == pytest.approx(to_grid(*start), abs=1)
    assert placed(near["place"]) == pytest.approx(near["position"], abs=0.2)


@pytest.mark.parametrize(
    "screen",
    [pytest.param((1366, 768), marks=pytest.mark.twin), (820, 1180)],
    ids=["laptop", "tablet"],
)
def test_twelve_long_names_can_be_told_apart(show, browser, tmp_path, screen):
    names = [f"warthog_north_section_{number:02}" for number in range(1, 13)]
    path = write_example("meadow", tmp_path / "site", size=150)
    team = {"team.robots": names, "goals.0.robots": 12}
    stalc.save(stalc.plan(stalc.load_mission(path, team)), out=tmp_path / "out")
    resize(browser, *screen)
    try:
        page = show((tmp_path / "out/report.html").read_text(encoding="utf-8"))
        cut = """return [...document.querySelectorAll('.name')]
            .filter((node) => node.scrollWidth > node.clientWidth + 1).length"""
        assert (words(page, "#lanes .name"), page.execute_script(cut)) == (names, 0)
        colours = {each.value_of_css_property("background-color") for each in find(page, ".number")}
        assert len(colours) == 12
        seen = []
        for share in np.linspace(0, 1, 15):
            slide(page, share * float(find(page, "#time")[0].get_attribute("max")))
            seen += words(page, ".robot.exposed .tag")
            assert words(page, ".robot.exposed .tag[hidden]") == []
        assert seen
        assert len({text.split(" ·")[0].split()[1] for text in words(page, ".tag")}) == 12
    finally:
        resize(browser, 1100, 760)
