"""A VRT, rewritten with only what is known to be harmless in it."""

import os
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

from stalc.core.errors import InputError
from stalc.mission.document import read_text
from stalc.mission.fields import is_address
from stalc.terrain.crs import parse_crs

_SOURCES = {"SourceFilename", "SourceDataset"}
_SYSTEMS = {"SRS", "SourceSRS", "TargetSRS"}
_DROPPED = {"Metadata", "Histograms", "Overview", "OverviewList", "OpenOptions"}
_WARP_OPTIONS = {"INIT_DEST", "UNIFIED_SRC_NODATA", "CUTLINE", "CUTLINE_ALL_TOUCHED"}
"""Those that decide where a warped VRT has holes. All other options are dropped."""
_KEPT = {
    *("VRTDataset", "GeoTransform", "VRTRasterBand", "MaskBand", "Description", "UnitType"),
    *("Offset", "Scale", "NoDataValue", "HideNoDataValue", "ColorInterp", "ColorTable", "Entry"),
    *("SimpleSource", "ComplexSource", "AveragedSource", "SourceBand", "SourceProperties"),
    *("SrcRect", "DstRect", "NODATA", "ScaleOffset", "ScaleRatio", "UseMaskBand", "LUT"),
    *("BlockXSize", "BlockYSize", "GDALWarpOptions", "WarpMemoryLimit", "ResampleAlg"),
    *("WorkingDataType", "Transformer", "ApproxTransformer", "MaxError", "BaseTransformer"),
    *("GenImgProjTransformer", "SrcGeoTransform", "SrcInvGeoTransform", "DstGeoTransform"),
    *("DstInvGeoTransform", "ReprojectTransformer", "ReprojectionTransformer", "Options"),
    *("BandList", "BandMapping", "SrcNoDataReal", "SrcNoDataImag", "DstNoDataReal"),
    *("DstNoDataImag", "SrcAlphaBand", "DstAlphaBand", "Option", "Cutline"),
}
_ATTRIBUTES = {
    *("rasterXSize", "rasterYSize", "dataType", "band", "dataAxisToSRSAxisMapping", "resampling"),
    *("RasterXSize", "RasterYSize", "DataType", "BlockXSize", "BlockYSize", "subClass"),
    *("xOff", "yOff", "xSize", "ySize", "src", "dst", "c1", "c2", "c3", "c4", "name"),
}
_CLASSES = {"VRTSourcedRasterBand", "VRTWarpedDataset", "VRTWarpedRasterBand"}


def rewrite_vrt(path: Path, vet: Callable[[Path], str]) -> str:
    """The VRT's harmless text. `vet` checks a source file and gives GDAL's name for it."""
    root = parse_xml(path)
    for element in root.iter():
        element[:] = [child for child in element if not _is_dropped(child)]
        if element.tag in _SOURCES:
            element.text = vet(_source(path, element))
        elif element.tag in _SYSTEMS:
            element.text = parse_crs(element.text, str(path)).to_wkt() if element.text else ""
        elif element.tag not in _KEPT:
            raise _unsupported(path, f"<{element.tag}>")
        if (kind := element.get("subClass")) and kind not in _CLASSES:
            raise _unsupported(path, kind)
        element.attrib = {key: text for key, text in element.items() if key in _ATTRIBUTES}
    try:
        return ElementTree.tostring(root, encoding="unicode")
    except RecursionError:
        raise InputError(f"{path} is nested too deeply.") from None


def _is_dropped(element: ElementTree.Element) -> bool:
    is_option = element.tag == "Option"
    return element.get("name") not in _WARP_OPTIONS if is_option else element.tag in _DROPPED


def parse_xml(path: Path) -> ElementTree.Element:
    text = read_text(path)
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines XML entities, which is not allowed.")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not valid XML: {error}.") from None


def _source(vrt: Path, element: ElementTree.Element) -> Path:
    name = (element.text or "").strip()
    source = vrt.parent / name.replace("\\", "/")
    if is_address(name) or is_address(os.path.normpath(source)):
        raise InputError(f"{vrt} refers to '{name}', which is not a local file.")
    if not source.is_file():
        raise InputError(f"{vrt} refers to {source}, which does not exist.")
    return source.resolve()


def _unsupported(path: Path, what: str) -> InputError:
    return InputError(f"{path}: {what} is not allowed in a VRT; convert it to a GeoTIFF.")
