import math

import numpy as np
import pytest
from pyproj import CRS, Geod

from stalc.core.errors import InputError
from stalc.core.geometry import Pose
from stalc.core.raster import Grid
from stalc.mission.safety import SafetySettings
from stalc.protocol.state import State
from stalc.robot.localization.geodesy import Datum
from stalc.robot.localization.localizer import Localizer
from stalc.robot.readings import GpsFix, MapTransform

GRID = Grid(700_000, 6_651_000, 1, 1000, 1000, CRS.from_epsg(32633).to_wkt())
"""At 60° north and 3.6° from the zone's meridian, where grid north is about 3° from true north."""
START = Pose(700_100, 6_650_100, 0.5)


def localizer(origin=START, **safety):
    return Localizer(SafetySettings(**safety), GRID, origin)


def straight(seconds):
    return [State(t, Pose(2 * t, 0), 2.0) for t in np.arange(0, seconds, 0.2)]


def test_odometry_starts_at_the_start_pose():
    found = localizer()
    found.advance(State(0, Pose(10, 0)))
    assert found.trusted
    expected = START.x + 10 * math.cos(0.5), START.y + 10 * math.sin(0.5), 0.5
    assert found.state.pose == pytest.approx(expected, abs=1e-6)


def test_a_jump_of_the_map_is_eased_in():
    found, poses = localizer(localization="map"), []
    assert not found.trusted
    for state in straight(20):
        jumped = START._replace(y=START.y + 2.0, yaw=0.52)
        found.correct(MapTransform(state.stamp, START if state.stamp < 5 else jumped))
        found.advance(state)
        poses.append(found.state.pose)
    assert np.abs(np.diff(poses, 2, axis=0)).max() < 0.1
    assert poses[-1] == pytest.approx(jumped.compose(state.pose), abs=1e-6)


def test_a_compass_heading_is_turned_from_true_to_grid_north():
    datum = Datum(GRID)
    lat, lon = datum.lat_lon(START.position)
    east_lon, east_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, 90, 50)
    found = localizer(localization="gps")
    found.advance(State(0, Pose(0, 0)))
    found.correct(GpsFix(0, lat, lon, 0.1, heading=0.0))
    reached = found.odom.apply((50, 0))
    assert math.dist(reached, datum.position(east_lat, east_lon)) < 0.05
    assert abs(reached[1] - START.y) > 2


def test_without_a_compass_the_track_gives_the_heading():
    datum, random = Datum(GRID), np.random.default_rng(0)
    found = localizer(START._replace(yaw=0.8), localization="gps")
    for state in straight(60):
        true = START.compose(state.pose)
        found.advance(state)
        found.correct(GpsFix(state.stamp, *datum.lat_lon(random.normal(true.position, 0.1)), 0.1))
    assert found.state.pose.yaw == pytest.approx(0.5, abs=0.04)
    assert math.dist(found.state.pose.position, true.position) < 0.3


@pytest.mark.parametrize("error", [1.5, math.inf, math.nan])
def test_a_fix_worse_than_the_position_error_is_not_trusted(error):
    found, where = localizer(localization="gps", position_error=1.0), Datum(GRID).lat_lon(START[:2])
    found.advance(State(0, Pose(0, 0)))
    trusted = []
    for each in (0.3, error, 0.3):
        found.correct(GpsFix(0, *where, each))
        trusted.append(found.trusted)
    assert trusted == [True, False, True]


def test_trust_runs_out_when_fixes_stop():
    found = localizer(localization="map", position_error=1.0)
    found.correct(MapTransform(0, START))
    for state in straight(30):
        found.advance(state)
    assert not found.trusted


def test_gps_needs_a_crs():
    with pytest.raises(InputError, match=r"terrain\.crs"):
        Datum(Grid(0, 10, 1, 10, 10))
