"""The team as the base station last knew it, in the operator's words."""

import math
import time

import numpy as np

from stalc.base.supervisor.fleet_state import AT_REST
from stalc.base.supervisor.overview import Overview, RobotOverview
from stalc.console.outlet import SHEET, Outlet
from stalc.core.geometry import Point
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Mode, Phase, Stop
from stalc.protocol.relay import LINK_TIMEOUT
from stalc.report import standing
from stalc.report.metrics import label
from stalc.report.web.encoding import Json
from stalc.report.web.robots import nameplates

TRACK_SPACING = 0.5
"""Metres between the points of a track."""
TRACKS_EVERY = 1.0
"""Seconds between two publications of the tracks, which the page draws on to each robot."""
_ORDERED = {Stop.NONE, Stop.NO_ORDERS, Stop.PAUSED, Stop.HELD}
"""The stops that are no trouble. Nor is any under the order to abort, unless it has a cause."""


class Board:
    """Publishes a mode's `team`, and the `tracks` of the present sortie."""

    def __init__(self, outlet: Outlet, mode: str) -> None:
        self._outlet, self._mode = outlet, mode
        self._sortie: object = None
        self._tracks: dict[str, list[list[Point]]] = {}
        """For each robot, the stretches on which it was heard."""
        self._tracks_at, self._tracks_are_new = -math.inf, True

    def show(self, team: Overview, in_force: Briefing | None, **more: object) -> None:
        plates = nameplates([robot.name for robot in team.robots])
        headline, tone = standing.headline(team)
        value = {
            "headline": headline,
            "tone": tone,
            "unconfirmed": standing.unconfirmed(team),
            "robots": [p | _robot(r, in_force) for p, r in zip(plates, team.robots, strict=True)],
            **{key: getattr(team, key) for key in ("notice", "sortie", "revision", "proposal")},
            **{key: getattr(team, key) for key in ("mission", "done", "paused", "real")},
            "progress": team.progress,
            "timeToGo": team.time_to_go,
        }
        self._outlet.publish(f"{self._mode}/team", value | more)
        self._follow(team)

    def _follow(self, team: Overview) -> None:
        if self._sortie != (sortie := (team.day, team.mission, team.sortie)):
            self._sortie, self._tracks, self._tracks_are_new = sortie, {}, True
        for robot in team.robots:
            stretches, place = self._tracks.setdefault(robot.name, [[]]), robot.pose.position
            if robot.age >= LINK_TIMEOUT or robot.error == math.inf:
                stretches += [[]] * bool(stretches[-1])
            elif not stretches[-1] or math.dist(stretches[-1][-1], place) >= TRACK_SPACING:
                stretches[-1].append(place)
                self._tracks_are_new = True
        if self._tracks_are_new and time.monotonic() - self._tracks_at >= TRACKS_EVERY:
            self._tracks_at, self._tracks_are_new = time.monotonic(), False
            tracks = {
                name: [SHEET.path(np.reshape(points, (-1, 2))) for points in stretches]
                for name, stretches in self._tracks.items()
            }
            self._outlet.publish(f"{self._mode}/tracks", tracks)


def _robot(robot: RobotOverview, in_force: Briefing | None) -> Json:
    role, doing = standing.part_in_plan(robot, in_force)
    is_placed = math.isfinite(sum(robot.pose))
    is_odd = robot.stop not in _ORDERED and robot.mode is not Mode.ABORT
    return {
        "point": SHEET.points(robot.pose.position) if is_placed else None,
        "yaw": math.degrees(robot.pose.yaw) if is_placed else 0.0,
        "role": role,
        "doing": doing if is_placed else "",
        "stop": label(robot.stop) if robot.stop else "",
        "trouble": bool(robot.cause) or is_odd or robot.phase is Phase.STUCK,
        "cause": robot.cause,
        "held": robot.held,
        "out": robot.out,
        "stands": robot.stop is not Stop.NONE and abs(robot.speed) <= AT_REST,
        "error": _finite(robot.error),
        "age": _finite(robot.age),
        "expectedIn": _finite(robot.expected_in),
    }


def _finite(value: float) -> float | None:
    return round(float(value), 2) if math.isfinite(value) else None
