"""The experiments on terrain: each is a few variations of one mission."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from stalc.core.errors import InputError
from stalc.mission.model import Mission
from stalc.study.settings import Settings

Cases = Mapping[str, Settings]


@dataclass(frozen=True)
class FieldExperiment:
    """An experiment on terrain: named variations of one mission, shown side by side."""

    title: str
    site: str
    """The example that it runs on, unless it is given a mission."""
    cases: Callable[[Mission], Cases]


def _team(mission: Mission, robots: int, arriving: int) -> Settings:
    """Another team at the mission's start, bound for its first goal."""
    start = mission.team.start or mission.team.robots[0].start
    return {
        "team.robots": robots,
        "team.start": start,
        "goals": [{**mission.goals[0].model_dump(exclude_unset=True), "robots": arriving}],
        "simulation.events": [],
    }


def _protection(mission: Mission) -> Cases:
    pair = _team(mission, 2, 2)
    return {
        "formation": {**pair, "graph.overwatch_scale": 0},
        "bounding overwatch": {
            **pair,
            "graph.min_overwatch_reduction": 0.1,
            "graph.shortfall_share": 0,
            "graph.teaming_share": 0,
        },
        "single robot": _team(mission, 1, 1),
    }


def _scales(_: Mission) -> Cases:
    return {f"scale {scale}": {"graph.overwatch_scale": scale} for scale in (0.4, 1.0, 1.3)}


def _thresholds(_: Mission) -> Cases:
    key = "graph.min_overwatch_reduction"
    return {f"threshold {percent}%": {key: percent / 100} for percent in (50, 10)}


def _ten_robots(mission: Mission) -> Cases:
    return {"all arrive": _team(mission, 10, 10), "one arrives": _team(mission, 10, 1)}


def _observers(mission: Mission) -> Cases:
    if len(mission.observers) < 2:
        raise InputError("this experiment needs a mission with two observers.")
    first, second = (spec.model_dump(exclude_unset=True) for spec in mission.observers[:2])
    return {
        "first observer": {"observers": [first]},
        "second observer": {"observers": [second]},
        "both observers": {"observers": [first, second]},
    }


FIELD_EXPERIMENTS = {
    "protection": FieldExperiment(
        "Three ways to cross, and their protection", "forest", _protection
    ),
    "overwatch-scale": FieldExperiment("What overwatch is taken to be worth", "meadow", _scales),
    "overwatch-threshold": FieldExperiment(
        "The least overwatch that counts", "forest", _thresholds
    ),
    "ten-robots": FieldExperiment("Ten robots across a meadow", "meadow", _ten_robots),
    "two-observers": FieldExperiment("One observer, and two", "urban", _observers),
}
