import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import from_origin, rowcol

from stalc.core.geometry import Pose
from stalc.core.raster import Grid, Raster

metres = st.floats(-100, 100)
poses = st.builds(Pose, metres, metres, st.floats(-3.1, 3.1))


def matrix(pose):
    cos, sin = np.cos(pose.yaw), np.sin(pose.yaw)
    return np.array([[cos, -sin, pose.x], [sin, cos, pose.y], [0, 0, 1]])


@given(poses, poses)
def test_poses_behave_as_their_matrices(first, second):
    assert matrix(first.compose(second)) == pytest.approx(matrix(first) @ matrix(second), abs=1e-9)
    assert matrix(first.inverse()) == pytest.approx(np.linalg.inv(matrix(first)), abs=1e-9)
    assert first.apply(second.position) == pytest.approx(first.compose(second).position, abs=1e-9)


@given(st.integers(0, 98), st.integers(0, 58))
def test_grid_indexing_agrees_with_rasterio(east, south):
    grid, point = Grid(1000, 2000, 0.5, 60, 100), (1000.1 + east / 2, 1999.9 - south / 2)
    assert grid.index(point) == rowcol(from_origin(1000, 2000, 0.5, 0.5), *point)
    raster = Raster(grid, np.arange(6000).reshape(grid.shape))
    part = raster.crop((point[0] - 3, point[1] - 2, point[0] + 4, point[1] + 1))
    assert part.at(point) == raster.at(point)
