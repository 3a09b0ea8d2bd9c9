"""What gestures and fields do to a mission, and what a draft does with its file."""

import json
import math

import numpy as np
import pyproj
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from stalc.console.planning.draft import Draft, unused_name
from stalc.console.planning.editor import Editor
from stalc.console.planning.preview import Preview
from stalc.console.request import Request
from stalc.core.errors import InputError
from stalc.mission.reader import read_mission
from stalc.scenario.draft import blank_mission
from tests.ros.yard import CRS, at, write_area, write_mission

pytestmark = pytest.mark.filterwarnings("ignore::stalc.StalcWarning")
TRIANGLE = [at(60, 45), at(70, 45), at(65, 55)]


class Desk:
    """An editor and its preview, whose outlet keeps what a page would have."""

    def __init__(self, file, text=None):
        self.file, self.page = file, {}
        self.editor = Editor(Draft(file, text), self)
        self.preview = Preview(self.editor, self)

    def publish(self, channel, value):
        self.page[channel.removeprefix("plan/")] = json.loads(json.dumps(value, allow_nan=False))

    def do(self, deed, name="", key="", **more):
        layout = self.page["draft"]["layout"]
        request = Request(id=0, mode="plan", do=deed, name=name, key=key, layout=layout, **more)
        return self.editor.serve(request)

    def result(self):
        self.preview.advance()
        return self.page["result"]

    def features(self):
        return {each["name"]: each for each in self.page["draft"]["features"]}

    def saved(self):
        self.do("save")
        return read_mission(self.file)


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    folder = write_mission(tmp_path_factory.mktemp("yard")).parent
    return folder / "new.yaml", blank_mission({"surface": folder / "dsm.tif"}, folder)


@given(st.lists(st.tuples(st.integers(0, 13), st.integers(5, 95), st.integers(5, 55)), max_size=8))
def test_after_any_gestures_the_comments_are_there_and_undo_leads_back(blank, gestures):
    desk, tools = Desk(*blank), ["start", "goal", "observer", "robot", "via"]
    areas, texts = ["observer", "obstacles", "slow", "boundary", "drivable", "see_through"], []
    for deed, x, y in gestures:
        before, names = desk.editor.draft.text, list(desk.features())
        try:
            if deed < 11:
                corners = [at(x, y)] if deed < 5 else [at(x, y), at(x + 4, y), at(x, y + 4)]
                assert (
                    desk.do("add", key=(tools + areas)[deed], positions=corners) in desk.features()
                )
            elif deed == 11:
                desk.do("fill_in", "team", "robots", text=str(x % 5))
            else:
                desk.do("remove", names[x % len(names)])
        except InputError:
            assert desk.editor.draft.text == before
        texts += [before] * (desk.editor.draft.text != before)
    remarks = [line.partition("#")[2] for line in blank[1].splitlines()]
    assert [remark for remark in remarks if remark not in desk.editor.draft.text] == []
    for text in reversed(texts):
        desk.do("undo")
        assert desk.editor.draft.text == text
    assert list(blank[0].parent.glob(".*unsaved")) == []


def test_every_tool_gives_a_mission_that_is_read_as_it_was_pointed(tmp_path):
    write_area(tmp_path / "water.geojson", (90, 50))
    terrain = {"surface": "dsm.tif", "ground": "dtm.tif", "obstacles": "water.geojson"}
    file = write_mission(
        tmp_path,
        ("alpha", "bravo"),
        terrain=terrain,
        wanted="2",
        team={"robots": 2, "start": at(12, 20)},
    )
    desk = Desk(file)
    for kind in ("obstacles", "see_through", "slow", "observer"):
        desk.do("add", key=kind, positions=TRIANGLE)
    desk.do("add", key="boundary", positions=[at(1, 1), at(99, 1), at(99, 59), at(1, 59)])
    desk.do("fill_in", desk.do("add", key="robot", positions=[at(20, 10)]), "heading", text="90")
    desk.do("add", key="goal", positions=[at(20, 30)])
    desk.do("add", "goals.0", "via", positions=[at(50, 10)])
    desk.do("fill_in", "team", "robots", text="3")
    desk.do("fill_in", "observers.0", "name", text="007")
    desk.do("fill_in", "observers.0", "range", text=" ")
    mission, corners = desk.saved(), list(map(tuple, TRIANGLE))
    assert mission.terrain.obstacles == [tmp_path / "water.geojson", corners]
    assert mission.slow_zones[0].area == mission.observers[1].polygon == corners
    assert [(r.name, r.heading) for r in mission.team.robots] == [
        ("alpha", 90),
        ("bravo", None),
        ("charlie", None),
    ]
    assert [(g.robots, g.order, len(g.via)) for g in mission.goals] == [(3, 1, 1), (3, 2, 0)]
    assert (mission.observers[0].name, mission.observers[0].range) == ("007", 1000)
    assert len(desk.result()["plans"]) == 2


def test_a_place_in_degrees_is_drawn_where_it_is_and_stays_in_degrees(tmp_path):
    degrees = pyproj.Transformer.from_crs(CRS, "EPSG:4326").transform
    goal = dict(zip(("lat", "lon"), degrees(*at(80, 20)), strict=True))
    desk = Desk(write_mission(tmp_path, goals=[{"position": goal}]))
    desk.result()
    assert math.dist(desk.features()["goals.0"]["points"][0], at(80, 20)) < 0.02
    desk.do("move", "goals.0", positions=[at(70, 10)])
    moved = desk.saved().goals[0].position
    assert np.allclose((moved.lat, moved.lon), degrees(*at(70, 10)), rtol=0, atol=2e-7)


def test_a_fault_is_shown_with_all_that_can_still_be_drawn(tmp_path):
    desk = Desk(write_mission(tmp_path, fenced=True))
    assert math.dist(desk.result()["blocked"][0], at(65, 20)) < 20
    desk.do("fill_in", "goals.0", "radius", text="1,5")
    assert "goals[0].radius should be a number" in desk.result()["fault"]
    assert desk.page["sight"]["version"] == desk.page["draft"]["version"]
    assert len(desk.page["sight"]["observers"]) == 1
    desk.do("fill_in", "observers.0", "sigma", text="-1")
    assert "observers[0].sigma" in desk.result()["fault"]
    assert "visibility" not in desk.page["sight"]
    desk.do("save")
    desk.file.write_text("observers: [")
    desk.editor.look_at_file()
    assert "line" in desk.result()["fault"]


def test_terrain_that_is_written_anew_is_read_anew(tmp_path):
    desk = Desk(write_mission(tmp_path))
    assert "figures" in desk.result()
    write_mission(tmp_path, fenced=True)
    desk.do("fill_in", "goals.0", "name", text="mill")
    assert "fault" in desk.result()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_keeps_its_words_its_readers_and_its_link(tmp_path, encoding):
    real, link = write_mission(tmp_path), tmp_path / "today.yaml"
    real.write_text(f"# Über die Brücke, später\n{real.read_text()}", encoding, newline="\r\n")
    real.chmod(0o600)
    link.symlink_to(real)
    desk = Desk(link)
    desk.do("fill_in", "goals.0", "name", text="Mühle")
    assert (tmp_path / ".today.yaml.unsaved").stat().st_mode & 0o077 == 0
    assert desk.saved().goals[0].name == "Mühle"
    assert real.read_text("utf-8").startswith("# Über die Brücke, später\n")
    assert (link.is_symlink(), real.stat().st_mode & 0o077) == (True, 0)


def test_a_json_mission_stays_json(tmp_path):
    file = tmp_path / "mission.json"
    file.write_text(json.dumps(yaml.safe_load(write_mission(tmp_path).read_text())))
    desk = Desk(file)
    desk.do("add", key="observer", positions=[at(5, 5)])
    assert len(desk.saved().observers) == len(json.loads(file.read_text())["observers"]) == 2


def test_nothing_that_another_has_written_is_overwritten(tmp_path):
    new = Draft(unused_name(tmp_path, "a: 1\n"), "a: 1\n")
    new.edit("a: 2\n")
    assert (unused_name(tmp_path, "a: 1\n"), unused_name(tmp_path, "b: 1\n").name) == (
        new.file,
        "mission-2.yaml",
    )
    for theirs in (b"a: 3\n", b"\xff\x00\x01\x02"):
        new.file.write_bytes(theirs)
        with pytest.raises(InputError, match="changed elsewhere"):
            new.save()
    (tmp_path / "other.yaml").write_text("")
    with pytest.raises(InputError, match="exists"):
        new.save("other")
    new.file.write_text("a: 3\n")
    new.revert()
    new.undo()
    new.save()
    assert new.file.read_text() == "a: 3\n"
