"""A forecast or a drive in words, alike on the terminal, in the brief and in the replay."""

import math

import numpy as np

from stalc.report.model import Approach, OutOfTouch, Risk, TrueObserver
from stalc.report.text import clock, metres
from stalc.scenario.model import Gaussian, Observer, Samples, Uniform

MOST_NAMED = 4
"""Robots that a sentence lists by name."""
TERMS = {
    "exposure": "Metres driven, each weighted by the chance of being seen there.",
    "bad case": "Nine times in ten it is no worse, if the observers are anywhere within the guess.",
    "protection": "From 0 to 3: the shares of a robot's way that are in cover, in company and "
    "under a teammate's watch, added up.",
}


def listed(names: tuple[str, ...]) -> str:
    if len(names) > MOST_NAMED:
        return f"{', '.join(names[: MOST_NAMED - 1])} and {len(names) - MOST_NAMED + 1} more"
    return ", ".join(names)


def with_bad_case(mean: float, bad: float | None) -> str:
    return metres(mean) if bad is None else f"{metres(mean)} ({metres(bad)})"


def seen_by(risk: Risk) -> str:
    return ", ".join(
        f"{seer.name} from {metres(seer.nearest)}"
        + (f" ({seer.share:.0%})" if len(risk.observers) > 1 else "")
        for seer in risk.observers
    )


def covered_by(risk: Risk) -> str:
    return f"{listed(risk.watchers)} ({risk.watched:.0%})" if risk.watchers else "no one"


def tell_risk(risk: Risk) -> str:
    return (
        f"{listed(risk.robots)} on {metres(risk.length)} at {risk.place}, from {clock(risk.start)} "
        f"to {clock(risk.end)}. Seen by {seen_by(risk)}; watched by {covered_by(risk)}."
    )


def tell_approach(near: Approach) -> str:
    seen = f"with a {near.chance:.0%} chance of being seen" if near.chance >= 0.005 else "hidden"
    return (
        f"Nearest to {near.observer}: {near.robot} at {clock(near.time)}, {metres(near.metres)} "
        f"away at {near.place}, {seen}."
    )


def tell_outage(outage: OutOfTouch) -> str:
    span = "for good" if outage.for_good else f"for {outage.duration:.0f} s"
    return f"{outage.robot} is out of touch {span}, from {outage.place}"


def tell_touch(share: float, relays: tuple[str, ...]) -> str:
    posted = f", with {listed(relays)} posted to relay" if relays else ""
    return f"in touch with the base station for {share:.0%} of the robots' time{posted}"


def tell_truth(observer: TrueObserver) -> str:
    where = f"stood at {observer.place}" if observer.place else "is averaged over its positions"
    return f"{observer.name} {where}" + (f" from {clock(observer.since)}" if observer.since else "")


def tell_guess(observer: Observer) -> str:
    """How sure its position is, and what it can see."""
    match observer.whereabouts:
        case Gaussian(_, covariance):
            sigma = math.sqrt(max(np.linalg.eigvalsh(covariance)))
            doubt = f"give or take {metres(sigma)}" if sigma else "known exactly"
        case Uniform(area) if area.area:
            doubt = f"anywhere in {area.area:,.0f} m²"
        case Uniform(line):
            doubt = f"anywhere along {metres(line.length)}"
        case Samples(points):
            doubt = f"at one of {len(points)} places"
    perch = {"surface": " above a roof", "tower": " in a tower", "air": " in the air"}
    view = "all round"
    if observer.field_of_view < math.tau:
        width, facing = map(math.degrees, (observer.field_of_view, observer.facing))
        view = f"{width:.0f}° wide, toward {facing % 360:.0f}° counter-clockwise from east"
    eye = f"eye {observer.height:g} m up{perch.get(observer.stands_on, '')}"
    return f"{doubt}; {eye}; sees {observer.range:g} m, {view}"
