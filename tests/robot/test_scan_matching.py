import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from stalc.core.geometry import Pose
from stalc.core.raster import Raster
from stalc.robot.localization.scan_matching import match
from stalc.robot.perception.costmap import OBSTACLE, UNKNOWN, Costmap
from tests.scenes import flat_terrain

GATE = [(40, 0, 42, 28, 3), (40, 32, 42, 60, 3)]
TRUE = Pose(34.0, 29.0, 0.2)


def seen(boxes, believed, cell=0.2):
    """A scan by shapely from the true pose, as a costmap that is placed by the believed one."""
    solid = shapely.union_all([shapely.box(*box[:4]) for box in boxes])
    costs, eye = np.full((130, 130), UNKNOWN, np.uint8), np.array(TRUE.position)
    ways = np.exp(1j * np.radians(np.arange(0, 360, 0.75))).view(float).reshape(-1, 2)
    rays = shapely.linestrings(np.stack([eye + 0 * ways, eye + 12 * ways], axis=1))
    ranges = shapely.distance(shapely.Point(eye), shapely.intersection(rays, solid))
    for way, reach in zip(ways, ranges, strict=True):
        cols, rows = (
            ((np.arange(0, np.fmin(reach, 12), 0.1)[:, None] * way + 13) / cell).astype(int).T
        )
        costs[rows, cols] = 0
    hits = np.isfinite(ranges)
    cols, rows = (((ranges[hits, None] + 0.05) * ways[hits] + 13) / cell).astype(int).T
    costs[rows, cols] = OBSTACLE
    costmap = Costmap(0.0, Pose(TRUE.x - 13, TRUE.y - 13), cell, costs)
    return costmap.moved(believed.compose(TRUE.inverse()))


def bearings(mapped, real, believed):
    terrain = flat_terrain(80, 60, mapped)
    landmarks = Raster(terrain.grid, terrain.obstacles)
    return match(landmarks, seen(real, believed), believed, 0.5, math.radians(4))


@settings(max_examples=20)
@given(st.floats(-2.3, 2.3), st.floats(-2.3, 2.3), st.floats(-0.1, 0.1))
def test_a_gate_is_found_where_it_really_is(east, north, turn):
    found = bearings(GATE, GATE, Pose(TRUE.x + east, TRUE.y + north, TRUE.yaw + turn))
    assert len(found) == 3
    for axis, miss, error in found:
        assert miss == pytest.approx(-axis @ (east, north, turn), abs=2 * error)
        assert error < 0.45


def test_a_straight_wall_says_nothing_about_the_way_along_it():
    wall = [(40, 0, 42, 60, 3)]
    found = bearings(wall, wall, TRUE._replace(x=35.5, y=30.0))
    assert found
    assert max(abs(axis[1]) for axis, _, _ in found) < 0.2


@pytest.mark.parametrize(
    ("mapped", "real"),
    [
        ([(40, 0, 42, 60, 3)], [(38, 28, 39.5, 29.5, 1)]),
        ([(36, 31, 48, 43, 9)], [(41, 36, 41.5, 36.5, 9), (38, 33, 38.5, 33.5, 9)]),
        ([], GATE),
    ],
    ids=["a rock is no wall", "trunks are not their crowns", "nothing is mapped"],
)
def test_a_view_that_is_not_of_the_map_corrects_nothing(mapped, real):
    assert bearings(mapped, real, TRUE) == []
