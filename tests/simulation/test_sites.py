from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from stalc.base.check import check_mission
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.mission.reader import read_mission
from stalc.pathfinding.search import least_cost_path
from stalc.pathfinding.travel import travel_map
from stalc.scenario.load import load_scenario
from stalc.simulation.sites import SITES, write_example
from stalc.visibility.maps import visibility_map

MAPS = Path(__file__).parents[2] / "maps"


@pytest.mark.parametrize("name", SITES)
def test_bundled_maps_are_what_the_generator_makes(name, tmp_path):
    assert write_example(name, tmp_path).read_text() == (MAPS / name / "mission.yaml").read_text()
    for file in ("dsm.tif", "dtm.tif"):
        with rasterio.open(tmp_path / file) as new, rasterio.open(MAPS / name / file) as kept:
            assert np.mean(abs(new.read(1) - kept.read(1)) > 0.02) < 1e-4
        assert (MAPS / name / file).stat().st_size < 250_000


@pytest.mark.parametrize("name", SITES)
@settings(max_examples=6)
@given(size=st.integers(100, 300), seed=st.integers(0, 10**6))
def test_goals_can_be_reached_at_any_size_and_seed(name, tmp_path_factory, size, seed):
    mission = read_mission(write_example(name, tmp_path_factory.mktemp(name), size=size, seed=seed))
    findings = check_mission(mission)
    assert findings.fault is None
    assert findings.scenario.terrain.grid.shape == (size, size)


@pytest.mark.parametrize("name", SITES)
def test_cover_matters_and_some_open_ground_must_be_crossed(name):
    scenario = load_scenario(read_mission(MAPS / name / "mission.yaml"))
    grid, seen = scenario.terrain.grid, visibility_map(scenario)
    start, goal = scenario.robots[0].start, scenario.goals[0].position

    def exposure(feared):
        travel = travel_map(
            Raster(grid, scenario.terrain.obstacles), feared, scenario.mission.robot
        )
        return seen.at(Polyline(least_cost_path(travel, start, goal)).resampled(1.0)).sum()

    assert seen.at([start, goal]).max() < 0.1
    assert 10 < exposure(seen) < 0.7 * exposure(Raster(grid, np.zeros(grid.shape, np.float32)))
