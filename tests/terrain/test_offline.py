"""No file can make GDAL open an address. Every address here is that of the test's own server."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pyogrio
import pytest
import rasterio
import shapely

from stalc.core.errors import InputError
from tests.terrain.forms import UTM, load

# GDAL holds Python's lock while it waits, so the server is a process of its own.
SERVER = """
import socket, sys
listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
while True:
    with listener.accept()[0] as caller:
        with open(sys.argv[1], "ab") as log:
            log.write(b"call " + caller.recv(4096))
        caller.sendall(b"HTTP/1.0 404 Not Found\\r\\nContent-Length: 0\\r\\n\\r\\n")
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "calls"
    with subprocess.Popen([sys.executable, "-c", SERVER, log], stdout=subprocess.PIPE) as process:
        yield f"http://127.0.0.1:{int(process.stdout.readline())}", log
        process.kill()


@pytest.fixture
def url(server, monkeypatch):
    """Fails the test if anything called the server."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    address, log = server
    log.write_bytes(b"")
    yield address
    assert not log.read_bytes()


def vrt(band, root=""):
    return (
        f'<VRTDataset rasterXSize="200" rasterYSize="200"><SRS>{UTM}</SRS>{root}'
        "<GeoTransform>500000, 1, 0, 4400200, 0, -1</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{band}</VRTRasterBand></VRTDataset>'
    )


def source(name, tag="SourceFilename"):
    return f"<SimpleSource><{tag}>{name}</{tag}></SimpleSource>"


def tile_service(url):
    return f"<GDAL_WMTS><GetCapabilitiesUrl>{url}/tiles</GetCapabilitiesUrl></GDAL_WMTS>"


def test_plain_gdal_does_call_the_server(server, url, tmp_path):
    (tmp_path / "a.tif").write_text(vrt(source(f"/vsicurl/{url}/a.tif")))
    with pytest.raises(rasterio.errors.RasterioError), rasterio.open(tmp_path / "a.tif") as file:
        file.read()
    assert b"/a.tif" in server[1].read_bytes()
    server[1].write_bytes(b"")


@pytest.mark.parametrize("key", ["surface", "obstacles", "boundary", "image"])
@pytest.mark.parametrize(
    "name", ["{}/a.tif", "/vsicurl/{}/a.tif", "/vsizip//vsicurl/{}/a.zip", "/x/../vsicurl/{}/a"]
)
def test_address_in_the_mission(site, url, key, name):
    with pytest.raises(InputError, match="not a local file"):
        load(**site.files | {key: name.format(url)})


@pytest.mark.parametrize("suffix", ["vrt", "tif"])
def test_address_in_a_vrt(url, tmp_path, suffix):
    (tmp_path / "inner.vrt").write_text(vrt(source(f"/vsicurl/{url}/inner.tif")))
    (tmp_path / "service.tif").write_text(tile_service(url))
    for text, cause in [
        (vrt(source(f"/vsicurl/{url}/b.tif")), "not a local file"),
        (vrt(source(f"{url}/c.tif")), "not a local file"),
        (vrt(source(f"WMTS:{url}/d")), "does not exist"),
        (vrt(source(f"{url}/e.tif", tag="sourcefilename")), "not allowed"),
        (vrt(source("inner.vrt")), "not a local file"),
        (vrt(source("service.tif")), "not a raster"),
        (vrt(source(f"a.{suffix}")), "nested more than 4 deep"),
        (vrt("").replace(UTM, f"{url}/crs"), "network address"),
        (vrt("<PixelFunctionCode>print()</PixelFunctionCode>"), "not allowed"),
        (tile_service(url), "not a raster"),
    ]:
        (tmp_path / f"a.{suffix}").write_text(text)
        with pytest.raises(InputError, match=cause):
            load(ground=tmp_path / f"a.{suffix}")


def test_address_in_an_attribute_of_a_vrt_is_dropped(site, clean, url, tmp_path):
    band = source(site.files["ground"]).replace("Source>", f'Source SourceFilename="{url}/f">', 1)
    (tmp_path / "a.vrt").write_text(vrt(band))
    assert (load(ground=tmp_path / "a.vrt").ground == clean.ground).all()


@pytest.mark.parametrize(
    "sidecar", ["a.tif.ovr", "a.tif.msk", "A.TIF.MSK", "a.aux", "a.tif.aux.xml"]
)
def test_address_in_a_file_beside_the_raster(site, url, tmp_path, sidecar):
    shutil.copy(site.files["ground"], tmp_path / "a.tif")
    overviews = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}/g</MDI></Metadata>'
    text = f"<PAMDataset>{overviews}</PAMDataset>" if "xml" in sidecar else tile_service(url)
    (tmp_path / sidecar).write_text(text)
    with pytest.raises(InputError, match="overview"):
        load(ground=tmp_path / "a.tif")


def test_honest_overviews_and_masks_are_let_in(site, clean, tmp_path):
    shutil.copy(site.files["ground"], tmp_path / "a.tif")
    external = rasterio.Env(TIFF_USE_OVR=True, GDAL_TIFF_INTERNAL_MASK=False)
    with external, rasterio.open(tmp_path / "a.tif", "r+") as file:
        file.write_mask(~clean.obstacles)
        file.build_overviews([2])
    assert {".ovr", ".msk"} < {file.suffix for file in tmp_path.iterdir()}
    assert (load(ground=tmp_path / "a.tif").holes == clean.obstacles).all()


def test_address_in_a_layer_of_shapes(site, url, tmp_path):
    remote = f'<OGRVRTLayer name="a"><SrcDataSource>{url}/h</SrcDataSource></OGRVRTLayer>'
    linked = {"type": "link", "properties": {"href": f"{url}/crs", "type": "proj4"}}
    files = {
        **dict.fromkeys(
            ["a.geojson", "a.shp", "a.gpkg", "a.kml"],
            f"<OGRVRTDataSource>{remote}</OGRVRTDataSource>",
        ),
        "b.geojson": json.dumps({"type": "FeatureCollection", "features": [], "crs": linked}),
        "b.kml": f"<kml><NetworkLink><Link><href>{url}/i</href></Link></NetworkLink></kml>",
        "c.kml": f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{url}/j">]><kml>&a;</kml>',
        "map.yaml": f"image: {url}/map.pgm\nresolution: 1\norigin: [0, 0, 0]",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        with pytest.raises(InputError, match=name):
            load(ground=site.files["ground"], obstacles=tmp_path / name)


def test_address_in_a_geopackage(site, url, tmp_path):
    point = shapely.to_wkb([shapely.Point(site.at(5, 5))])
    pyogrio.raw.write(str(tmp_path / "a.gpkg"), point, [], [], geometry_type="Point", crs=UTM)
    table = f"CREATE VIRTUAL TABLE far USING VirtualOGR('{url}/k')"
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, ?)", [table])
    with pytest.raises(InputError, match="other data sources"):
        load(ground=site.files["ground"], obstacles=tmp_path / "a.gpkg")


def test_address_in_a_crs(site, url):
    with pytest.raises(InputError, match="network address"):
        load(**site.files, crs=f"+proj=utm +zone=14 +nadgrids={url}/grid.tif")
