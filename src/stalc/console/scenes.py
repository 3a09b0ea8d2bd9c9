"""What every mode of the page draws: the site, what the observers see, and a plan."""

from stalc.console.outlet import SHEET
from stalc.core.cache import Cache
from stalc.protocol.briefing import Briefing
from stalc.report.forecast import PlayedPlan
from stalc.report.web import site
from stalc.report.web.encoding import Json
from stalc.report.web.plan import plan_shapes, risk_marks
from stalc.report.web.robots import nameplates
from stalc.scenario.model import Scenario
from stalc.terrain.model import Terrain
from stalc.visibility.maps import visibility_map


def site_scene(scenario: Scenario) -> Json:
    return site.ground(scenario, SHEET)


def sight_scene(scenario: Scenario, cache: Cache) -> Json:
    return {
        "observers": [site.observer_mark(observer, SHEET) for observer in scenario.observers],
        "visibility": site.visibility_image(visibility_map(scenario, cache), SHEET),
    }


def plan_scene(terrain: Terrain, briefing: Briefing, team: list[str] | None = None) -> Json:
    """Robots have the numbers and colours of their place in `team`, by default the plan's."""
    names = list(dict.fromkeys([*(team or ()), *briefing.legs]))
    return {
        "revision": briefing.revision,
        "cause": briefing.cause,
        "robots": nameplates(names),
        **plan_shapes(terrain, briefing, names, SHEET),
    }


def plan_figures(*plans: PlayedPlan) -> Json:
    """The team's forecast for plans that are driven in turn, and the first one's worst stretches.

    The bad case of several is the sum of theirs, and so no true percentile.
    """
    totals = [each.totals("") for each in plans]
    keys = "duration", "distance", "exposure", "exposure_p90"
    return {
        "figures": {key: sum(getattr(each, key) for each in totals) for key in keys},
        "risks": risk_marks(plans[0].metrics.risks, SHEET),
    }
