"""Everything that the page shows, as plain values."""

from dataclasses import replace

from stalc.planner.cost import step_costs
from stalc.report import imagery, palette
from stalc.report.alternatives import option, to_first_goal
from stalc.report.assessment import Results
from stalc.report.events import events, touch
from stalc.report.replay import layers, motion
from stalc.report.replay.encoding import Json, Sheet
from stalc.terrain.model import Terrain

COLOURS = ("SEEN", "OBSERVER", "OVERWATCH", "COVER", "INK", "GRAPH")


def replay_data(results: Results) -> Json:
    planned, drive, metrics = results.planned, results.drive, results.metrics
    scenario, forecast = planned.scenario, results.forecast
    if not drive.briefings:  # the drive ended before any plan was taken up
        drive = replace(drive, briefings=((0.0, planned.briefing),))
    sheet = Sheet(scenario.terrain.grid.bounds[:2])
    options = list(forecast.options)
    if results.driven and metrics.completed:
        options.insert(0, option("As driven", to_first_goal(metrics).values()))
    return {
        "colours": {name.lower(): getattr(palette, name) for name in COLOURS},
        "origin": sheet.origin,
        "focus": sheet.bounds(imagery.focus(scenario, drive)),
        "driven": results.driven,
        "outcome": results.outcome,
        "duration": drive.duration,
        "interval": motion.frame_interval(drive),
        "metrics": metrics.model_dump(exclude={"stops", "revisions", "contacts"}),
        "options": [entry.model_dump() for entry in options],
        "teamwork": [way.model_dump() for way in forecast.teamwork if len(forecast.robots) > 1],
        "fragility": {"cases": list(forecast.fragility.items()), "warning": forecast.warning},
        "terrain": {"doubts": scenario.doubts, "notes": _terrain_notes(scenario.terrain)},
        "costs": _costs(results),
        "events": [{"time": time, "about": about} for time, about in events(metrics)],
        "contacts": [
            {"point": sheet.points(contact.position), "about": touch(contact)}
            for contact in metrics.contacts
        ],
        "alternatives": [
            {"key": other.key, "name": other.option.name, "path": sheet.path(other.path)}
            for other in results.alternatives
        ],
        "steps": motion.steps(drive),
        "robots": list(motion.robots(scenario, drive, sheet)),
        "observers": list(layers.observers(drive, sheet)),
        **layers.ground(scenario, sheet),
        **layers.graph_layers(scenario, planned.graph, sheet),
        **layers.revisions(scenario, drive, sheet),
    }


def _terrain_notes(terrain: Terrain) -> list[tuple[str, str]]:
    holes = f"{terrain.holes.mean():.1%} of the cells; they block driving and hide nothing"
    return [*terrain.notes, *([("holes", holes)] if terrain.holes.any() else [])]


def _costs(results: Results) -> Json:
    plan = results.planned.plan
    terms = ("traversal", "vulnerability", "teaming", "overwatch", "time", "waiting", "total")
    steps = [
        {"step": step, **{term: getattr(cost, term) for term in terms}}
        for step, cost in enumerate(step_costs(results.planned.problem, plan.routes))
        if any(getattr(cost, term) for term in terms)
    ]
    which = "The first plan" if results.metrics.replans else "The plan"
    proof = "proven optimal" if plan.status == "optimal" else f"none costs under {plan.bound:.1f}"
    return {"steps": steps, "about": f"{which} costs {plan.cost:.1f} ({proof})."}
