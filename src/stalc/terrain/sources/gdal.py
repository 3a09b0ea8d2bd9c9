"""Opening rasters with GDAL, and nothing but local rasters.

GDAL goes by content and not by name, and many of its formats can point at a server. So only
self-contained formats are let in, and the files that GDAL opens unasked are looked at first.
"""

import os
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from stalc.core.errors import InputError
from stalc.terrain.sources.paths import MAX_FILES, first_bytes
from stalc.terrain.sources.vrt import rewrite_vrt

RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".hgt", ".img", ".bil", ".xyz", ".dem", ".dt2")
"""What counts as elevation in a folder or an archive."""

MAX_VRT_DEPTH = 4
_MAX_BLOCK_PIXELS = 250_000_000
_DRIVERS = [
    *("GTiff", "AAIGrid", "GRASSASCIIGrid", "SRTMHGT", "HFA", "EHdr", "ENVI", "XYZ", "USGSDEM"),
    *("DTED", "PNG", "JPEG", "JP2OpenJPEG", "PNM", "BMP"),
]
_OPTIONS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "GDAL_CACHEMAX": 64_000_000,
    "GTIFF_REPORT_COMPD_CS": "YES",
}
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SIDECARS = {".ovr": _TIFF, ".msk": _TIFF, ".aux": (b"EHFA_HEADER_TAG\0",)}
_READ_AS_MARKUP = re.compile(r"[<?]|SERVICE=", re.IGNORECASE)


class Workspace:
    """Scratch space for unpacked and rewritten files, and a record of those found harmless."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self._vetted: dict[Path, tuple[Path, str]] = {}
        self._sidecars: dict[Path, list[Path]] = {}

    @contextmanager
    def open(self, path: Path) -> Iterator[DatasetReader]:
        """Open a vetted raster. Failures while reading it become `InputError` too."""
        with _opened(*self._vet(path, 0), shown=path) as dataset:
            yield dataset

    def _vet(self, path: Path, depth: int) -> tuple[Path, str]:
        """The file to hand to GDAL, and the one driver that may read it."""
        if path not in self._vetted:
            if len(self._vetted) > MAX_FILES:
                raise InputError(f"more than {MAX_FILES:,} raster files are named.")
            if _READ_AS_MARKUP.search(str(path)):
                raise InputError(f"{path}: GDAL reads '<', '?' or 'SERVICE=' in a path as a query.")
            if b"<VRTDataset" in first_bytes(path, 1024).split(b"\0")[0]:
                self._vetted[path] = self._vet_vrt(path, depth), "VRT"
            else:
                self._vet_sidecars(path)
                self._vetted[path] = path, _driver_of(path)
        return self._vetted[path]

    def _vet_vrt(self, path: Path, depth: int) -> Path:
        if depth >= MAX_VRT_DEPTH:
            raise InputError(f"{path}: VRT files are nested more than {MAX_VRT_DEPTH} deep.")
        text = rewrite_vrt(
            path, lambda source: "vrt://{}?if={}".format(*self._vet(source, depth + 1))
        )
        copy = Path(tempfile.mkdtemp(dir=self.scratch)) / "local.vrt"
        copy.write_text(text, encoding="utf-8")
        return copy

    def _vet_sidecars(self, path: Path) -> None:
        """Overviews and masks beside a raster are opened with any driver that takes them."""
        folder = path.parent
        if folder not in self._sidecars:
            self._sidecars[folder] = [
                f for f in folder.glob("*.???") if f.suffix.lower() in _SIDECARS
            ]
        stem = path.stem.lower() + "."
        sidecars = [file for file in self._sidecars[folder] if file.name.lower().startswith(stem)]
        for file in sidecars:
            if not (
                file.is_file() and first_bytes(file).startswith(_SIDECARS[file.suffix.lower()])
            ):
                raise InputError(f"{file} is not the overview or mask that GDAL takes it for.")
        for file in sidecars:  # Only now, since opening one opens its own sidecars.
            _driver_of(file)


@contextmanager
def workspace() -> Iterator[Workspace]:
    with tempfile.TemporaryDirectory(prefix="stalc-") as scratch, rasterio.Env(**_OPTIONS):
        yield Workspace(Path(scratch))


def _driver_of(path: Path) -> str:
    with _opened(path, None, shown=path) as dataset:
        if dataset.tags(ns="OVERVIEWS"):
            raise InputError(f"{path} names another file as its overviews, which is not allowed.")
        if not dataset.count:
            raise InputError(f"{path} holds no raster band.")
        rows, cols = dataset.block_shapes[0]
        if rows * cols > _MAX_BLOCK_PIXELS:
            raise InputError(f"{path} is stored as one huge block; save it as a tiled GeoTIFF.")
        return str(dataset.driver)


@contextmanager
def _opened(path: Path, driver: str | None, shown: Path) -> Iterator[DatasetReader]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            dataset = DatasetReader(os.fspath(path), driver=[driver] if driver else _DRIVERS)
    except (RasterioError, UnicodeError) as error:
        if "not recognized" not in str(error):
            raise InputError(f"cannot open {shown}: {error}") from None
        raise InputError(
            f"{shown} is not a raster that can be read; GeoTIFF, VRT, ASCII grid, SRTM and PNG are."
        ) from None
    try:
        with dataset:
            yield dataset
    except RasterioError as error:
        raise InputError(f"{shown} is damaged: {error.__cause__ or error}") from None
