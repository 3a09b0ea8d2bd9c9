"""Positions as people have them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from stalc.core.errors import InputError
from stalc.mission.actors import ObserverSpec
from stalc.mission.document import parse_document
from stalc.mission.goals import GoalSpec
from stalc.mission.terrain import TerrainSpec
from stalc.mission.validation import validate

PLACE = 39 + 45 / 60 + 1.5 / 3600, -(98 + 59 / 60 + 57 / 3600)
GPX = """<?xml version="1.0"?><gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="39.75" lon="-99"><name>Old mill</name></wpt>
<wpt lat="39.76" lon="-99.1"><name>Ford #2</name></wpt></gpx>"""


def position(text, folder=None):
    place = validate(GoalSpec, parse_document(f"position: {text}", "test"), "test", folder).position
    return place.lat, place.lon


@pytest.mark.parametrize(
    "text",
    [
        "39°45'01.5\"N 98°59'57\"W",
        "39° 45′ 1.5″ N, 98° 59′ 57″ W",
        "39º45’01,5”N 98º59’57”W",
        "39 45 01.5 n 98 59 57 w",
        "N39°45.025' W098°59.950'",
        "39°45'01.5''N 98°59'57''W",
        "39d45m01.5sN 98d59m57sW",
        "39.75041667N 98.99916667W",
        "{lat: 39°45'01.5\"N, lon: -98°59'57\"}",
        "{lat: '39:45:01.5', lon: 98 59 57 W}",
    ],
)
def test_degrees_minutes_and_seconds(text):
    assert position(text) == pytest.approx(PLACE, abs=1e-8)


@given(st.integers(-89 * 3600, 89 * 3600), st.integers(-179 * 3600, 179 * 3600))
def test_any_angle_comes_back(north, east):
    def spelt(seconds, sides):
        whole = abs(seconds)
        return f"{whole // 3600}°{whole // 60 % 60:02}'{whole % 60:02}\"{sides[seconds < 0]}"

    text = f"{spelt(north, 'NS')} {spelt(east, 'EW')}"
    assert position(text) == pytest.approx((north / 3600, east / 3600))


@pytest.mark.parametrize(
    ("text", "utm"),
    [
        ("14S NK 00075 00125", (500075.5, 4400125.5)),
        ("14snk0007500125", (500075.5, 4400125.5)),
        ("14S NK 003 001", (500350, 4400150)),
    ],
)
def test_mgrs_is_the_middle_of_its_square(text, utm):
    assert Transformer.from_crs(4326, 32614).transform(*position(text)) == pytest.approx(
        utm, abs=0.1
    )


def test_waypoints_of_a_gpx_file(tmp_path):
    (tmp_path / "my points.gpx").write_text(GPX, encoding="utf-16")
    assert position("my points.gpx#Old mill", tmp_path) == (39.75, -99)
    assert position("'my points.gpx#Ford #2'", tmp_path) == (39.76, -99.1)
    for text in ("my points.gpx", "my points.gpx#Barn"):
        with pytest.raises(InputError, match="its names are: Old mill, Ford #2"):
            position(text, tmp_path)


def test_they_serve_as_corners_too(tmp_path):
    corners = ["14S NK 000 000", "14S NK 001 000", "14S NK 001 001"]
    (pond,) = validate(TerrainSpec, {"ground": "g.tif", "obstacles": corners}, "test").obstacles
    assert pond == validate(ObserverSpec, {"polygon": corners}, "test").polygon


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("39°75'N 98°W", "under 60"),
        ("39.5°30'N 98°W", "decimals last"),
        ("{lat: 98°W, lon: 39°N}", "swapped"),
        ("{lat: -39°S, lon: 3}", "both a sign and a hemisphere"),
        ("95°N 3°E", "less than or equal to 90"),
        ("39.75 -98.99", "not a position"),
        ("14S NK 0007 001", "as many digits"),
        ("14S NK 00075 001", "as many digits"),
        ("14S NU 00075 00075", "check its letters"),
        ("gone.gpx#A", "does not exist"),
        ("https://example.org/a.gpx#A", "not a local file"),
    ],
)
def test_what_is_in_doubt_is_refused(text, cause):
    with pytest.raises(InputError, match=f"position.*{cause}"):
        position(text)
