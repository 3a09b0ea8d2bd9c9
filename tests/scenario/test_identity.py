import shutil

import pytest
import rasterio

from stalc.mission.reader import read_mission
from stalc.scenario.load import load_scenario
from tests.ros.yard import at, write_area, write_mission

pytestmark = pytest.mark.filterwarnings("ignore::stalc.core.errors.StalcWarning")
TERRAIN = {"surface": "dsm.tif", "ground": "dtm.tif", "obstacles": "water.geojson"}


@pytest.fixture
def site(tmp_path):
    (folder := tmp_path / "site").mkdir()
    write_area(folder / "water.geojson", (60, 50))
    write_area(folder / "slow.geojson", (40, 10))
    (folder / "net.safetensors").write_bytes(b"one")
    zones = [{"area": "slow.geojson", "speed": 1}]
    write_mission(
        folder, terrain=TERRAIN, slow_zones=zones, perception={"weights": "net.safetensors"}
    )
    return folder


def identity(folder):
    return load_scenario(read_mission(folder / "mission.yaml")).mission_id


def raise_the_surface(folder):
    with rasterio.open(folder / "dsm.tif", "r+") as file:
        file.write(1.5 * file.read())


def move_the_goal(folder):
    file = folder / "mission.yaml"
    file.write_text(file.read_text().replace(str(at(80, 20)[0]), str(at(81, 20)[0])))


@pytest.mark.parametrize(
    "edit",
    [
        lambda folder: write_area(folder / "water.geojson", (60, 50), (55, 20)),
        lambda folder: write_area(folder / "slow.geojson", (45, 10)),
        lambda folder: (folder / "net.safetensors").write_bytes(b"two"),
        raise_the_surface,
        move_the_goal,
    ],
    ids=["pond", "slow zone", "weights", "surface", "goal"],
)
def test_a_change_in_any_file_makes_another_mission(site, edit):
    before = identity(site)
    edit(site)
    assert identity(site) != before


def test_a_mission_is_the_same_wherever_it_lies_and_whatever_its_comments(site, tmp_path):
    moved = shutil.copytree(site, tmp_path / "elsewhere")
    (moved / "slow.geojson").rename(moved / "zone.geojson")
    text = (moved / "mission.yaml").read_text().replace("slow.geojson", "zone.geojson")
    (moved / "mission.yaml").write_text(f"# For Tuesday.\n{text}")
    assert identity(moved) == identity(site)
