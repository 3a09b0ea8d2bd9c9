"""The replay as one file."""

from stalc.report.assessment import Results
from stalc.report.replay.data import replay_data
from stalc.report.web.page import assemble

SCRIPTS = (
    "playhead.js",
    "layers.js",
    "motion.js",
    "timeline.js",
    "panels.js",
    "figures.js",
    "address.js",
    "start.js",
)


def replay_page(results: Results) -> str:
    return assemble(__package__, ["replay.css"], SCRIPTS, replay_data(results))
