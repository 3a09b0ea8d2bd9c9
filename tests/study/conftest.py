from dataclasses import replace

import pytest
from pyproj import CRS

from stalc.core.raster import Raster
from stalc.terrain.georeference import write_geotiff
from tests.scenes import flat_terrain

MISSION = """
terrain: {surface: dsm.tif, ground: dtm.tif}
observers: [{position: [500025, 4400055], sigma: 1}]
team: {robots: 1, start: [500010, 4400012]}
goals: [{position: [500040, 4400012]}]
control: {samples: 300}
"""


@pytest.fixture
def mission_file(tmp_path):
    """A drive of 30 m behind a 2 m wall, which has a gap in the middle."""
    terrain = flat_terrain(50, 60, [(0, 20, 21, 24, 2), (29, 20, 50, 24, 2)], cell=1.0)
    grid = replace(terrain.grid, west=500_000, north=4_400_060, crs=CRS(32614).to_wkt())
    folder = tmp_path / "site"
    folder.mkdir()
    write_geotiff(Raster(grid, terrain.surface + 100), folder / "dsm.tif", "metre")
    write_geotiff(Raster(grid, terrain.ground + 100), folder / "dtm.tif", "metre")
    (folder / "mission.yaml").write_text(MISSION)
    return folder / "mission.yaml"
