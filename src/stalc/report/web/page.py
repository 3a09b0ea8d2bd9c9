"""Joins a page, its style, its scripts and its data into one file."""

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template

from stalc.report import palette, wording
from stalc.report.web.encoding import Json

_STYLES = ("vendor/leaflet.css", "layout.css", "map.css")
_SCRIPTS = ("dom.js", "vendor/leaflet.js", "map.js", "shapes.js", "robots.js", "places.js")
_COLOURS = ("SEEN", "OBSERVER", "OVERWATCH", "COVER", "INK", "GRAPH")


def assemble(package: str, styles: Sequence[str], scripts: Sequence[str], data: Json) -> str:
    """The `page.html` of a package's assets, with those of them after the shared ones."""
    shared = __package__
    licence = f"/* Leaflet's licence:\n\n{_read(shared, ['vendor/LICENSE'])}*/"
    script = "\n".join([_read(shared, _SCRIPTS), _read(package, scripts), licence])
    # The page's policy lets this script run and no other.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    colours = {name.lower(): getattr(palette, name) for name in _COLOURS}
    text = json.dumps(
        {"colours": colours, "terms": wording.TERMS, **data}, separators=(",", ":"), allow_nan=False
    )
    return Template(_read(package, ["page.html"])).substitute(
        digest=f"sha256-{digest}",
        style="\n".join([_read(shared, _STYLES), _read(package, styles)]),
        script=script,
        data=text.replace("<", r"\u003c"),  # so that no text can close the element that holds it
    )


def _read(package: str, names: Sequence[str]) -> str:
    assets = files(package) / "assets"
    return "\n".join(assets.joinpath(name).read_text(encoding="utf-8") for name in names)
