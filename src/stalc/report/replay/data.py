"""Everything that the page shows, as plain values."""

from dataclasses import replace

from stalc.report import imagery, wording
from stalc.report.assessment import Results
from stalc.report.events import events
from stalc.report.replay import layers, motion, plans
from stalc.report.web import site
from stalc.report.web.encoding import Json, Sheet
from stalc.report.web.plan import MOST_RISKS, other_ways, risk_marks
from stalc.terrain.model import Terrain


def replay_data(results: Results) -> Json:
    planned, drive, metrics = results.planned, results.drive, results.metrics
    scenario, forecast = planned.scenario, results.forecast
    if not drive.briefings:  # the drive ended before any plan was taken up
        drive = replace(drive, briefings=((0.0, planned.briefing),))
    sheet = Sheet(scenario.terrain.grid.bounds[:2])
    figures = {"completed", "duration", "exposure", "protection", "collisions", "replans"}
    return {
        "focus": sheet.bounds(imagery.focus(scenario, drive)),
        "driven": results.driven,
        "outcome": results.outcome,
        "duration": drive.duration,
        "interval": motion.frame_interval(drive),
        "metrics": metrics.model_dump(include={*figures, "robots", "crossings"}),
        "forecast": forecast.model_dump(exclude={"risks", "approaches", "elsewhere"}),
        "doubts": forecast.doubts,
        "truths": list(map(wording.tell_truth, metrics.observers)) if results.driven else [],
        "terrain": {"doubts": scenario.doubts, "notes": _terrain_notes(scenario.terrain)},
        **_risks(results, sheet),
        "events": [
            {"time": time, "kind": kind, "about": about, "point": place and sheet.points(place)}
            for time, kind, about, place in events(metrics)
        ],
        "alternatives": other_ways(results.foresight, sheet),
        "steps": motion.steps(drive),
        "robots": list(motion.robots(drive, results.traces, sheet)),
        **site.ground(scenario, sheet),
        "unmapped": site.unmapped(scenario, sheet),
        "trunks": layers.trunks(scenario, sheet),
        **layers.observers(planned, drive, sheet),
        "areas": list(layers.closed_areas(scenario, drive, sheet)),
        **plans.revisions(planned, drive, sheet),
    }


def _terrain_notes(terrain: Terrain) -> list[tuple[str, str]]:
    holes = f"{terrain.holes.mean():.1%} of the cells; they block driving and hide nothing"
    return [*terrain.notes, *([("holes", holes)] if terrain.holes.any() else [])]


def _risks(results: Results, sheet: Sheet) -> Json:
    """Those of the drive, or else of the forecast."""
    source = results.metrics if results.driven else results.forecast
    approaches = [
        {
            "time": near.time,
            "point": sheet.points(near.position),
            "about": wording.tell_approach(near),
        }
        for near in source.approaches[:MOST_RISKS]
    ]
    return {"risks": risk_marks(source.risks, sheet), "approaches": approaches}
