"""Joins the page, its style, its scripts and its data into one file."""

import base64
import hashlib
import json
from importlib.resources import files
from string import Template

from stalc.report.assessment import Results
from stalc.report.replay.data import replay_data

STYLES = ("vendor/leaflet.css", "layout.css", "replay.css")
SCRIPTS = (
    "common.js",
    "vendor/leaflet.js",
    "map.js",
    "places.js",
    "robots.js",
    "timeline.js",
    "panels.js",
    "figures.js",
    "address.js",
    "start.js",
)


def replay_page(results: Results) -> str:
    licence = f"/* Leaflet's licence:\n\n{_asset('vendor/LICENSE')}*/"
    script = "\n".join([*map(_asset, SCRIPTS), licence])
    # The page's policy lets this script run and no other, and lets nothing be fetched.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    data = json.dumps(replay_data(results), separators=(",", ":"), allow_nan=False)
    return Template(_asset("page.html")).substitute(
        digest=f"sha256-{digest}",
        style="\n".join(map(_asset, STYLES)),
        script=script,
        data=data.replace("<", r"\u003c"),  # so that no text can close the element that holds it
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath(f"assets/{name}").read_text(encoding="utf-8")
