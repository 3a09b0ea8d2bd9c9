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
from stalc.robot.localization.origin import Origin
from stalc.robot.readings import GpsFix, MapTransform, Odometry

GRID = Grid(700_000, 6_651_000, 1, 1000, 1000, CRS.from_epsg(32633).to_wkt())
"""At 60° north and 3.6° from the zone's meridian, where grid north is about 3° from true north."""
START = Pose(700_100, 6_650_100, 0.5)


def localizer(origin=START, grid=GRID, **safety):
    odometry = Odometry(State(0, Pose(0, 0)))
    return Localizer(SafetySettings(**safety), grid, origin and Origin(origin), odometry)


def straight(seconds):
    return [State(t, Pose(2 * t, 0), 2.0) for t in np.arange(0, seconds, 0.2)]


def test_odometry_starts_at_the_start_pose():
    found = localizer()
    found.advance(State(5, Pose(10, 0)))
    assert not found.trouble
    expected = START.x + 10 * math.cos(0.5), START.y + 10 * math.sin(0.5), 0.5
    assert found.state.pose == pytest.approx(expected, abs=1e-6)


def test_a_jump_of_the_map_is_eased_in():
    found, poses = localizer(localization="map"), []
    assert found.trouble
    for state in straight(20):
        jumped = START._replace(y=START.y + 2.0, yaw=0.52)
        found.correct(MapTransform(state.stamp, START if state.stamp < 5 else jumped))
        found.advance(state)
        poses.append(found.state.pose)
    assert np.abs(np.diff(poses, 2, axis=0)).max() < 0.1
    assert poses[-1] == pytest.approx(jumped.compose(state.pose), abs=1e-6)


def test_a_map_that_no_one_placed_is_put_at_the_fix_and_turned_to_true_north():
    datum, found = Datum(GRID), localizer(localization="map")
    lat, lon = datum.lat_lon(START.position)
    east_lon, east_lat, _ = Geod(ellps="WGS84").fwd(lon, lat, 90, 50)
    found.correct(MapTransform(0, Pose(*GRID.bounds[:2]), placed=False))
    found.correct(GpsFix(0, lat, lon, 0.1))
    found.advance(State(25, Pose(0, 0)))
    reached = found.odom.apply((50, 0))
    assert math.dist(reached, datum.position(east_lat, east_lon)) < 0.05
    assert abs(reached[1] - START.y) > 2


def test_a_placed_map_that_contradicts_the_fixes_is_not_driven_on():
    found = localizer(localization="map")
    found.correct(MapTransform(0, START._replace(x=START.x + 30)))
    for _ in range(2):
        found.correct(GpsFix(0, *Datum(GRID).lat_lon(START.position), 1.0))
    assert "in doubt" in found.trouble


def test_the_track_gives_the_heading():
    datum, random = Datum(GRID), np.random.default_rng(0)
    found = localizer(START._replace(yaw=0.8), localization="gps")
    for state in straight(60):
        true = START.compose(state.pose)
        found.advance(state)
        found.correct(GpsFix(state.stamp, *datum.lat_lon(random.normal(true.position, 0.1)), 0.1))
    assert found.state.pose.yaw == pytest.approx(0.5, abs=0.04)
    assert math.dist(found.state.pose.position, true.position) < 0.3


@pytest.mark.parametrize("error", [1.5, math.inf, math.nan])
def test_a_fix_worse_than_the_position_error_does_not_place_the_robot(error):
    found, where = localizer(localization="gps", position_error=1.0), Datum(GRID).lat_lon(START[:2])
    found.correct(GpsFix(0, *where, error))
    assert found.odom is None
    assert ("good to only 1.5 m" if error == 1.5 else "no GPS fix") in found.trouble
    found.correct(GpsFix(0, *where, 0.3))
    assert not found.trouble


def test_trust_runs_out_when_fixes_stop():
    found = localizer(localization="map", position_error=1.0)
    found.correct(MapTransform(0, START))
    for state in straight(30):
        found.advance(state)
    assert found.trouble


def test_gps_needs_a_crs():
    with pytest.raises(InputError, match=r"terrain\.crs"):
        Datum(Grid(0, 10, 1, 10, 10))


def kansas(epsg):
    return Grid(680_000, 4_300_000, 1, 1000, 1000, CRS.from_user_input(epsg).to_wkt())


@pytest.mark.parametrize(
    ("terrain", "gps_crs", "corrected", "trusted"),
    [
        (32614, None, False, True),
        (32614, None, True, False),  # the corrections may be in NAD83
        (32614, "EPSG:4326", True, True),
        (32614, "EPSG:6318", True, False),
        (6343, None, False, False),
        (6343, "EPSG:4326", True, False),
        (6343, 6318, True, True),
        (26914, "epsg:4269", True, True),
    ],
)
def test_an_unknown_gap_between_datums_counts_as_position_error(
    terrain, gps_crs, corrected, trusted
):
    safety = {"localization": "gps", "position_error": 0.5, "gps_crs": gps_crs}
    found = localizer(None, kansas(terrain), **safety)
    found.correct(GpsFix(0, 38.83, -96.92, 0.02, corrected=corrected))
    assert bool(found.trouble) is not trusted


def test_a_plain_receiver_may_still_drive_on_a_terrain_in_nad83():
    found = localizer(None, kansas(26914), localization="gps")
    found.correct(GpsFix(0, 38.83, -96.92, 3.0))
    assert not found.trouble


def test_a_known_shift_between_datums_is_applied():
    """In Kansas, NAD83 puts a mark about 0.9 m east and 0.7 m south of where ITRF does."""
    as_nad83, as_itrf = (Datum(kansas(6343), crs) for crs in ("EPSG:6318", "EPSG:9000"))
    shift = np.subtract(as_itrf.position(38.83, -96.92), as_nad83.position(38.83, -96.92))
    assert shift == pytest.approx((0.9, -0.7), abs=0.15)
    assert 0.1 < as_itrf.error(GpsFix(0, 38.83, -96.92, 0.0)) < 1


def test_an_old_datum_is_not_taken_for_a_modern_one():
    assert Datum(kansas(26714)).error(GpsFix(0, 38.83, -96.92, 0.0)) >= 5
    with pytest.raises(InputError, match=r"safety\.gps_crs"):
        Datum(kansas("+proj=utm +zone=14 +ellps=clrk66"))


@pytest.mark.parametrize("crs", ["EPSG:32614", "NAD83", "+proj=longlat", 0, ""])
def test_the_fixes_crs_must_be_one_of_latitude_and_longitude(crs):
    with pytest.raises(ValueError, match="EPSG:6318"):
        SafetySettings(gps_crs=crs)
