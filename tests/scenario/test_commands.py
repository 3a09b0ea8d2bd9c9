"""`stalc example`, `stalc init` and `stalc check`."""

import re

import numpy as np
import pytest
import rasterio
import yaml
from PIL import Image

from stalc.cli.main import main
from tests.terrain.forms import Site, write


@pytest.fixture
def stalc(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def stalc(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(arguments))
        output = capsys.readouterr()
        return stop.value.code, " ".join(output.out.split()), output.err

    return stalc


def test_check_says_what_it_understood(stalc, tmp_path):
    assert stalc("example", "urban", "--size", "120")[0] == 0
    status, said, _ = stalc("check", "urban/mission.yaml")
    with rasterio.open("urban/dsm.tif") as dsm, rasterio.open("urban/dtm.tif") as dtm:
        drivable = np.mean(dsm.read(1) - dtm.read(1) <= 0.5)
    assert status == 0
    for fact in ("EPSG:32614", "120 by 120 m", "heights in m", "all can be reached"):
        assert fact in said
    assert f"drivable {drivable:.1%}" in said
    assert len(Image.open(tmp_path / "preview.png").getcolors(10**6)) > 100


@pytest.mark.parametrize(("fault", "expected"), [("moat", 3), ("observer", 2), ("event", 2)])
def test_check_draws_the_map_even_when_the_mission_fails(stalc, tmp_path, fault, expected):
    site = Site.generate("meadow", tmp_path, 120)
    mission = yaml.safe_load(site.mission.read_text())
    if fault == "moat":
        corners = [(-5, 60), (125, 60), (125, 62), (-5, 62)]
        mission["terrain"]["obstacles"] = [list(site.at(*corner)) for corner in corners]
    elif fault == "event":
        mission["simulation"] = {"events": [{"at": 5, "fail_robot": "zulu"}]}
    else:
        mission["observers"][0]["position"] = [0, 0]
    site.mission.write_text(yaml.safe_dump(mission))
    status, _, error = stalc("check", "mission.yaml", "--out", "pictures")
    assert status == expected
    assert re.search(r"goals\[0\] .* cannot be reached|observers\[0\] .* off the map|zulu", error)
    assert (tmp_path / "pictures" / "preview.png").exists()


def test_init_writes_a_mission_that_checks_out(stalc, tmp_path):
    site = Site.generate("meadow", tmp_path / "data", 120)
    transform, shape = site.lattice("EPSG:4326", 1e-5)
    values = site.sampled("surface", "EPSG:4326", transform, shape)
    write(tmp_path / "my: site #1.tif", values, transform, None)
    status, _, error = stalc("init", "my: site #1.tif")
    assert (status, "--crs" in error) == (2, True)
    assert stalc("init", "my: site #1.tif", "--crs", "4326", "--out", "new/a.yaml")[0] == 0
    assert "# obstacles:" in (tmp_path / "new/a.yaml").read_text()
    status, said, _ = stalc("check", "new/a.yaml")
    assert (status, "planned in WGS 84 / UTM" in said) == (0, True)


def test_init_takes_the_middle_of_a_large_terrain(stalc, tmp_path):
    transform = rasterio.Affine(5, 0, 500_000, 0, -5, 4_403_000)
    write(tmp_path / "dtm.tif", np.full((600, 600), 100, np.float32), transform)
    assert stalc("init", "dtm.tif")[0] == 0
    terrain = yaml.safe_load((tmp_path / "mission.yaml").read_text())["terrain"]
    assert terrain == {"ground": "dtm.tif", "bounds": [501_000, 4_401_000, 502_000, 4_402_000]}


def test_a_users_mission_is_never_replaced(stalc, tmp_path):
    example = "example", "meadow", "--size", "100", "--out", "."
    assert stalc(*example)[0] == stalc(*example)[0] == 0
    (tmp_path / "mission.yaml").write_text("mine")
    for command in (example, ("init", "dsm.tif")):
        status, _, error = stalc(*command)
        assert (status, "mission.yaml exists" in error) == (2, True)
    assert (tmp_path / "mission.yaml").read_text() == "mine"
    assert "meadow, forest, urban" in stalc("example", "desert")[2]
