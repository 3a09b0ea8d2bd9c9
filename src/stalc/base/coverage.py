"""Foresees who will be in touch with the base station, as the team drives a briefing."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stalc.core.geometry import Floats, Points
from stalc.core.polyline import STRIDE, Polyline
from stalc.protocol.briefing import Briefing
from stalc.protocol.coverage import Coverage, Stretch
from stalc.protocol.relay import LINK_TIMEOUT
from stalc.protocol.timetable import Timing
from stalc.radio.links import SURE, Links
from stalc.scenario.model import Scenario

INTERVAL = 1.0
"""Seconds between the moments that are judged."""
LEEWAY = 2.0
"""Metres before and after a place that must be as good, since no robot stops on its mark."""


def foresee_coverage(scenario: Scenario, briefing: Briefing, relays: tuple[str, ...]) -> Coverage:
    links, timing = Links(scenario), Timing(briefing)
    routes = {name: Polyline(briefing.route(name)) for name in briefing.legs}
    times = np.append(np.arange(0.0, timing.duration, INTERVAL), timing.duration)
    stations = {name: timing.stations(name, times) for name in routes}
    places = np.stack([routes[name].points_at(stations[name]) for name in routes], axis=1)
    linked = np.array([_in_touch(links, team) for team in places])
    shadows = [
        Stretch(
            name,
            float(stations[name][first]),
            float(stations[name][last]),
            float(times[first]),
            float(times[last + 1]) if last + 1 < len(times) else math.inf,
        )
        for name, own in zip(routes, linked.T, strict=True)
        for first, last in _runs(~own)
    ]
    shadows = [shadow for shadow in shadows if shadow.until - shadow.since > LINK_TIMEOUT]
    dark = sum(min(shadow.until, timing.duration) - shadow.since for shadow in shadows)
    in_touch = 1 - dark / (timing.duration * len(routes)) if timing.duration else linked.mean()
    sure = [s for name in routes for s in _sure(links, briefing, timing, name, routes[name])]
    return Coverage(links.base, float(in_touch), tuple(shadows), tuple(sure), relays)


def _in_touch(links: Links, team: Points) -> NDArray[np.bool_]:
    """Which robots at those places hear the base station, by however many hops."""
    new = linked = links.to_base(team) > 0
    while new.any() and not linked.all():
        heard = np.zeros_like(linked)
        heard[~linked] = (links.between(team[new, None], team[~linked]) > 0).any(axis=0)
        new, linked = heard, linked | heard
    return linked


def _sure(
    links: Links, briefing: Briefing, timing: Timing, name: str, route: Polyline
) -> Iterator[Stretch]:
    stations: Floats = np.append(np.arange(0.0, route.length, STRIDE), route.length)
    points = route.points_at(stations)
    good = links.to_base(points) >= SURE
    good &= briefing.visibility.at(points) < briefing.settings.cover_threshold
    for first, last in _runs(ndimage.minimum_filter1d(good, 2 * round(LEEWAY / STRIDE) + 1)):
        begins, ends = float(stations[first]), float(stations[last])
        until = timing.stay(name, ends)[1] if ends < route.length else math.inf
        yield Stretch(name, begins, ends, timing.stay(name, begins)[0], until)


def _runs(flags: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """The first and the last index of each run of true values."""
    for (run,) in ndimage.find_objects(ndimage.label(flags)[0]):
        yield run.start, run.stop - 1
