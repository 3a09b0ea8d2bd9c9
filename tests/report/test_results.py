import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from rich.console import Console

from stalc.core.errors import InputError
from stalc.core.polyline import Polyline
from stalc.core.raster import Grid, Raster
from stalc.planner.plan import read_plan
from stalc.report import imagery, results
from stalc.report.assessment import assess
from stalc.report.picture import plot
from stalc.report.summary import summary
from stalc.report.text import write_csv
from stalc.study.settings import varied
from stalc.terrain.georeference import transform_of, write_geotiff
from tests.report.drives import renamed

pytestmark = pytest.mark.filterwarnings("ignore:the cover is fragile")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_the_files_of_a_run_agree_with_each_other(planned, drive, tmp_path):
    results.write_results(planned, drive, tmp_path)
    assert set(contents(tmp_path)) >= {
        *("visibility.tif", "graph.geojson", "routes.geojson", "problem.json", "plan.json"),
        *("tracks.csv", "metrics.json", "forecast.json", "report.html", "map.png"),
    }
    assert read_plan(tmp_path / "plan.json") == planned.plan
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    assert {"completed", "collisions", "protection", "duration", "replans"} <= set(metrics)

    header, *rows = csv.reader((tmp_path / "tracks.csv").read_text().splitlines())
    assert header == ["time", "robot", "x", "y", "yaw", "speed", "turn_rate"]
    for name, robot in metrics["robots"].items():
        track = np.array([[row[0], *row[2:]] for row in rows if row[1] == name], float)
        assert np.diff(track[:, 0]).max() <= 0.2 + 1e-6
        assert Polyline(track[:, 1:3]).length == pytest.approx(robot["distance"], abs=0.01)

    results.write_results(planned, None, tmp_path)
    assert not set(contents(tmp_path)) & {"tracks.csv", "metrics.json"}


def test_a_failure_half_way_leaves_the_old_results(planned, drive, tmp_path, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("the good one")
    monkeypatch.setattr(results, "replay_page", disk_full)
    with pytest.raises(InputError, match="No space left"):
        results.write_results(planned, drive, tmp_path)
    assert contents(tmp_path) == {"plan.json": b"the good one"}


def test_a_rehearsal_follows_the_routes_within_the_speed_limit(planned, drive):
    for name, track in drive.tracks.items():
        route = planned.briefing.route(name)
        assert track[[0, -1], 1:3] == pytest.approx(route[[0, -1]], abs=1e-6)
        assert Polyline(track[:, 1:3]).length == pytest.approx(Polyline(route).length, rel=0.02)
        assert track[:, 4].max() <= planned.scenario.mission.vehicle.max_speed + 1e-6


def test_the_plan_is_compared_with_a_lone_robot_and_the_shortest_route(planned):
    plan, lone, shortest = assess(planned).forecast.options
    assert shortest.distance <= min(lone.distance, plan.distance)
    assert shortest.exposure > 1.5 * max(lone.exposure, plan.exposure)
    assert lone.unprotected_exposure == pytest.approx(lone.exposure)
    assert lone.protection <= 1 < plan.protection


def test_the_summary_gives_each_robot_and_reads_no_markup(planned, drive):
    name = "[/red]x"
    found = assess(planned, renamed(drive, "alpha", name, cause="[bold]\x1b[2J"))
    console = Console(width=100)
    with console.capture() as capture:
        console.print(summary(found))
    (row,) = (line for line in capture.get().splitlines() if line.split()[:1] == [name])
    robot = found.metrics.robots[name]
    assert f"{robot.distance:.0f} m" in row
    assert f"{robot.exposure:.0f} m" in row
    assert r"revision 1: [bold]\x1b[2J" in capture.get()


def test_a_picture_shows_names_as_they_are_over_the_users_image(planned, drive, tmp_path):
    terrain = planned.scenario.terrain
    grid = replace(terrain.grid, crs=rasterio.CRS.from_epsg(32614).to_wkt())
    write_geotiff(Raster(grid, terrain.ground), tmp_path / "ground.tif", "metre")
    profile = {"width": grid.cols, "height": grid.rows, "count": 3, "dtype": "uint8"}
    with rasterio.open(
        tmp_path / "image.tif", "w", crs=grid.crs, transform=transform_of(grid), **profile
    ) as file:
        file.write(np.full((3, *grid.shape), [[[200]], [[10]], [[200]]], np.uint8))
    files = {"ground": "ground.tif", "image": "image.tif"}
    mission = varied(planned.scenario.mission, {"terrain": files}, tmp_path)
    scenario = replace(planned.scenario, mission=mission, terrain=replace(terrain, grid=grid))
    pictured = replace(planned, scenario=scenario)

    figure = plot(pictured, renamed(drive, "alpha", r"_$\nothing$"))
    (tmp_path / "map.png").write_bytes(figure._repr_png_())
    assert r"_$\nothing$" in [text.get_text().strip() for text in figure.legends[0].get_texts()]
    pixels = np.asarray(Image.open(tmp_path / "map.png"))[..., :3]
    assert (pixels == (200, 10, 200)).all(axis=2).mean() > 0.05


def test_a_large_layer_is_thinned_without_moving():
    grid = Grid(100.0, 900.0, 1.0, 40, 5000)
    east = grid.centres(*np.indices(grid.shape))[..., 0]
    thin = imagery.shown(Raster(grid, east))
    assert max(thin.grid.shape) <= imagery.MAX_PIXELS
    assert abs(thin.values - thin.grid.centres(*np.indices(thin.grid.shape))[..., 0]).max() <= 0.5


@given(st.sampled_from(["", *"=+-@\t\r\n ", " ="]), st.text())
def test_no_text_in_a_csv_cell_can_start_a_formula(tmp_path_factory, lead, text):
    path = tmp_path_factory.getbasetemp() / "cells.csv"
    write_csv(path, ["name", "value"], [[lead + text, -1.5]])
    _, (cell, number) = csv.reader(path.read_text(encoding="utf-8").splitlines())
    assert not cell.strip().startswith(tuple("=+-@"))
    assert number == "-1.5"
    if (lead + text).isprintable():
        assert cell in (lead + text, f"'{lead}{text}")
