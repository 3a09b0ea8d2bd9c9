"""Each robot's part of a plan as a list of orders, with the times of the rehearsal."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count, groupby, pairwise, product
from string import ascii_uppercase
from typing import Literal

import numpy as np

from stalc.core.geometry import Point, Points, as_point
from stalc.protocol.briefing import Briefing, Leg
from stalc.protocol.messages import Phase
from stalc.report.traces import Trace
from stalc.simulation.drive import Drive

Role = Literal["leads", "follows", "drives alone", "moves into place", "watches"]

HALT = 5.0
"""Seconds for which a robot must stand for the place to count as a halt."""
ONE_PLACE = 15.0
"""Metres within which halts share a letter on a map."""


@dataclass(frozen=True, eq=False)
class Order:
    """What one robot does in one step of the plan."""

    robot: str
    leg: Leg
    role: Role
    others: tuple[str, ...]
    """Those whom it drives with, the leader first; or those whom it watches."""
    start: float
    end: float
    exposure: float
    stays: float
    """Seconds for which it then stands there; infinite after its last drive."""

    @property
    def path(self) -> Points:
        return self.leg.path[-1:] if self.role == "watches" else self.leg.path

    @property
    def position(self) -> Point:
        """Where it ends."""
        return as_point(self.leg.path[-1])

    @property
    def is_halt(self) -> bool:
        return self.role != "watches" and self.stays >= HALT


def role_of(robot: str, leg: Leg) -> Role:
    """That of a robot while it drives the leg."""
    if leg.source == leg.target:
        return "moves into place"
    if len(leg.coalition) < 2:
        return "drives alone"
    return "leads" if leg.coalition[0] == robot else "follows"


def orders_of(rehearsal: Drive, traces: Mapping[str, Trace]) -> dict[str, list[Order]]:
    briefing = rehearsal.briefings[0][1]
    return {name: list(_orders(rehearsal, briefing, name, own)) for name, own in traces.items()}


def _orders(rehearsal: Drive, briefing: Briefing, robot: str, own: Trace) -> Iterator[Order]:
    doings = [activity for activity in rehearsal.activities if activity.robot == robot]
    spells = [
        (doing.step, doing.phase, doing.time, following.time)
        for doing, following in pairwise(doings)
        if doing.phase is not Phase.WAITING
    ]
    departures = [start for _, phase, start, _ in spells if phase is Phase.DRIVING]
    for (step, phase), group in groupby(spells, key=lambda spell: spell[:2]):
        parts, leg = list(group), briefing.legs[robot][step - 1]
        start, end = parts[0][2], parts[-1][3]
        if phase is Phase.WATCHING:
            wards = (
                name for name, legs in briefing.legs.items() if robot in legs[step - 1].watchers
            )
            yield Order(robot, leg, "watches", tuple(wards), start, end, 0.0, 0.0)
            continue
        passed = (passage.samples for passage in own.passages if passage.leg is leg)
        exposure = sum(float(own.metres[samples] @ own.chance[samples]) for samples in passed)
        stays = min((time for time in departures if time >= end), default=math.inf) - end
        others = tuple(name for name in leg.coalition if name != robot)
        yield Order(robot, leg, role_of(robot, leg), others, start, end, exposure, stays)


class Letters:
    """Names places A, B, C and so on as they come. Those that are close together share one."""

    def __init__(self) -> None:
        self.places: dict[str, Point] = {}
        words = (product(ascii_uppercase, repeat=length) for length in count(1))
        self._unused = ("".join(word) for each in words for word in each)

    def of(self, point: Point) -> str:
        gaps = [math.dist(point, place) for place in self.places.values()]
        if min(gaps, default=math.inf) <= ONE_PLACE:
            return list(self.places)[np.argmin(gaps)]
        self.places[letter := next(self._unused)] = point
        return letter
