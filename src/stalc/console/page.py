"""The console's page as one file."""

from collections.abc import Sequence

from stalc.mission.actors import POINTED_SIGMA
from stalc.protocol.relay import LINK_TIMEOUT
from stalc.report.web.page import assemble

SCRIPTS = (
    "line.js",
    "widgets.js",
    "pointing.js",
    "scene.js",
    "features.js",
    "file.js",
    "alternatives.js",
    "plan.js",
    "fleet.js",
    "changes.js",
    "drive.js",
    "start.js",
)


def console_page(modes: Sequence[str]) -> str:
    data = {"modes": modes, "staleAfter": LINK_TIMEOUT, "newSigma": POINTED_SIGMA}
    return assemble(__package__, ["console.css"], SCRIPTS, data)
