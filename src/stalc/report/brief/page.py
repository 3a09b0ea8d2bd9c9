"""Fills in the brief's template."""

import base64
import math
from functools import partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from stalc.core.geometry import Point
from stalc.core.polyline import Polyline
from stalc.report import text, wording
from stalc.report.brief.sheet import draw_map
from stalc.report.forecast import Foresight
from stalc.report.orders import Letters, orders_of
from stalc.scenario.places import frame_of, written
from stalc.terrain.crs import name_of
from stalc.terrain.georeference import WGS84, convert

MOST_RISKS = 6


def brief_page(foresight: Foresight) -> str:
    scenario, briefing = foresight.planned.scenario, foresight.planned.briefing
    forecast, frame = foresight.forecast, frame_of(scenario.terrain)
    orders, letters = orders_of(foresight.drive, foresight.traces), Letters()
    by_time = sorted((each for own in orders.values() for each in own), key=lambda each: each.end)
    for point in (
        *(pose.position for pose in briefing.starts.values()),
        *(o.position for o in by_time),
    ):
        letters.of(point)
    risks = forecast.risks[:MOST_RISKS]
    picture = base64.b64encode(draw_map(foresight, by_time, letters.places, risks)).decode()

    def degrees(point: Point) -> str:
        lon, lat = convert(point, frame.crs, WGS84)
        return f"{lat:.6f}, {lon:.6f}"

    templates = Environment(
        loader=PackageLoader("stalc.report.brief", ""), autoescape=True, undefined=StrictUndefined
    )
    templates.filters |= {
        "clock": text.clock,
        "metres": text.metres,
        "place": partial(written, scenario.terrain),
        "degrees": degrees,
        "letter": letters.of,
        "along": lambda path: Polyline(path).length,
        "heading": lambda yaw: f"{math.degrees(yaw) % 360:.0f}°",
    }
    return templates.get_template("brief.html").render(
        scenario=scenario,
        mission=scenario.mission,
        forecast=forecast,
        starts=briefing.starts,
        radio=briefing.radio,
        orders=orders,
        risks=risks,
        picture=picture,
        crs=name_of(frame.source_crs),
        covers=frame.describe(scenario.terrain.grid.bounds),
        on_globe=bool(frame.crs),
        words=wording,
    )
