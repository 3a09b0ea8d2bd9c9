"""`check` and `plan` agree, and say where the way is cut and by what."""

import re

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image
from rasterio.transform import Affine

from benchmarks import agreement
from stalc.base.check import check_mission, describe
from stalc.base.pipeline import plan_mission
from stalc.mission.reader import read_mission
from stalc.mission.terrain import TerrainSpec
from stalc.report import palette
from stalc.visibility.maps import visibility_map
from tests.scenario.test_commands import stalc  # noqa: F401
from tests.terrain.forms import Site, load, write

BAND = np.s_[:, 60:66]
BARRIERS = {
    "trees": "trees or buildings up to 9 m tall.*terrain.drivable",
    "wire": "something thin",
    "cliff": "steeper than 25°.*terrain.max_slope",
    "hole": "a hole in the data",
    "fence": "what terrain.obstacles marks",
    "boundary": "the mission's bounds",
    "observer": "keep_away distance",
}


def write_mission(folder, barrier):
    ground = np.full((40, 100), 100.25, np.float32)
    ground[BAND] += {"cliff": 5, "hole": np.nan}.get(barrier, 0)
    surface = ground.copy()
    surface[BAND] += 9 * (barrier == "trees")
    surface[:, 60] += 9 * (barrier == "wire")
    place, layers = Affine(1, 0, 0, 0, -1, 40), {"surface": surface, "ground": ground}
    terrain = {name: write(folder / f"{name}.tif", z, place, None) for name, z in layers.items()}
    if barrier == "fence":
        terrain["obstacles"] = [[60, 0], [66, 0], [66, 40], [60, 40]]
    if barrier == "boundary":
        corners = [(0, 0), (60, 0), (60, 39), (66, 39), (66, 0), (100, 0), (100, 40), (0, 40)]
        terrain["boundary"] = list(map(list, corners))
    mission = {
        "terrain": terrain | {"crs": "local"},
        "observers": [{"position": [63, 20], "keep_away": 20.5}] * (barrier == "observer"),
        "team": {"robots": 2, "start": [10, 20]},
        "goals": [{"position": [92, 20]}],
    }
    (folder / "mission.yaml").write_text(yaml.safe_dump(mission))


@pytest.mark.parametrize("barrier", BARRIERS)
def test_both_say_where_the_way_is_cut_and_by_what(stalc, tmp_path, barrier):  # noqa: F811
    write_mission(tmp_path, barrier)
    (checked, said, finding), (planned, _, error) = (
        stalc(c, "mission.yaml") for c in ("check", "plan")
    )
    finding, error = (text[text.index("error: ") :].strip() for text in (finding, error))
    assert checked == planned == 3
    assert error.startswith(finding)
    assert re.search(BARRIERS[barrier], finding)
    x, gone = map(float, re.search(r"can get to \[([\d.]+), .*?\], (\d+) m from", finding).groups())
    assert 50 < x < 64
    assert x - 11 < gone < x
    assert (
        40 < float(re.search(r"reachable ([\d.]+)%", said)[1]) < 99 - 39 * (barrier != "boundary")
    )
    for picture in ("preview.png", "out/no-way.png"):
        assert (
            np.array(Image.open(picture).convert("RGB"))
            == tuple(bytes.fromhex(palette.OBSERVER[1:]))
        ).all(-1).sum() > 150


def test_the_picture_goes_once_there_is_a_way(stalc, tmp_path):  # noqa: F811
    for barrier, status in (("trees", 3), ("none", 0)):
        write_mission(tmp_path, barrier)
        assert stalc("plan", "mission.yaml")[0] == status
        assert (tmp_path / "out/no-way.png").exists() == bool(status)


def test_they_agree_on_seeded_missions_and_miss_no_wide_way(tmp_path):
    wall = [(500_000, 4_400_120), (500_250, 4_400_120), (500_250, 4_400_121)]
    keys = Site.generate("meadow", tmp_path, 250).files | {"obstacles": wall}
    missions = filter(None, (agreement.draw(seed, keys, load(**keys)) for seed in range(12)))
    checked, planned, has_way = zip(*map(agreement.verdicts, missions), strict=True)
    assert checked == planned
    assert {"planned", "no way from"} <= set(planned)
    assert {each for each, sure in zip(planned, has_way, strict=True) if sure} <= {"planned"}


@pytest.mark.parametrize("case", ["goal-behind-fence", "check-and-plan-differ", "high-noise"])
def test_the_given_missions_with_a_way(data, case):
    mission = read_mission(data / f"cases/terrain/{case}.yaml")
    assert check_mission(mission).fault is None
    planned = plan_mission(mission)
    if case == "high-noise":
        assert not planned.scenario.terrain.obstacles.any()
        assert visibility_map(planned.scenario).values.min() > 0.98


def test_the_given_road_is_cut_until_it_is_marked(data):
    mission = read_mission(data / "cases/terrain/road-under-crowns.yaml")
    findings = check_mission(mission)
    assert dict(describe(findings))["reachable"].startswith("4.1%")
    assert re.search(r"9\d m from its start.*terrain\.drivable", str(findings.fault))
    middle = [(366795, 4308537), (366848, 4308590), (366840, 4308635), (366808, 4308710)]
    road = list(shapely.LineString(middle).buffer(5).exterior.coords)
    terrain = TerrainSpec(**dict(mission.terrain) | {"drivable": road})
    assert plan_mission(mission.model_copy(update={"terrain": terrain})).plan.routes


def test_the_given_rasters(data):
    folder = data / "cases/terrain"
    assert not load(ground=folder / "whole-metres.tif").obstacles.any()
    assert np.ptp(load(ground=folder / "nearly-grey.png", size=(65, 65, 5)).ground) > 2
    assert load(ground=folder / "moon.tif").grid.crs == ""
