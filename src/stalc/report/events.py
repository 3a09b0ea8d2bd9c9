"""Changes, new plans, stops, outages, contacts and a failure, in words."""

from typing import Literal, NamedTuple

from stalc.core.geometry import Point
from stalc.report.model import Collision, Halt, Metrics
from stalc.report.wording import tell_outage


class Event(NamedTuple):
    """One line of a drive's log."""

    time: float
    kind: Literal["change", "plan", "stop", "outage", "contact", "failure"]
    about: str
    position: Point | None = None


def events(metrics: Metrics) -> list[Event]:
    """By time. Robots that stop for one cause share a line."""
    found = [
        Event(each.time, "change", each.about + _answer(each.revision, metrics), each.position)
        for each in metrics.changes
    ]
    found += [
        Event(each.time, "plan", f"revision {each.revision}: {each.cause}")
        for each in metrics.revisions
        if each.revision
    ]
    together: dict[tuple[int, int, str], list[Halt]] = {}
    for halt in metrics.stops:
        together.setdefault((int(halt.time), round(halt.duration), halt.cause), []).append(halt)
    for (_, seconds, cause), halts in together.items():
        robots = ", ".join(dict.fromkeys(halt.robot for halt in halts))
        about = f"{robots} stopped for {seconds or 'under 1'} s: {cause}"
        found.append(Event(halts[0].time, "stop", about, halts[0].position))
    found += [Event(o.time, "outage", tell_outage(o), o.position) for o in metrics.outages]
    found += [Event(each.time, "contact", touch(each), each.position) for each in metrics.contacts]
    if failed := metrics.failed:
        about = f"the mission failed: {failed.about or metrics.failure}"
        found.append(Event(failed.time, "failure", about, failed.position))
    return sorted(found, key=lambda event: event.time)


def touch(contact: Collision) -> str:
    return f"{contact.robot} touched {contact.other or 'an obstacle'}"


def _answer(revision: int | None, metrics: Metrics) -> str:
    if revision is not None:
        return ""
    return "; the plan is kept" if metrics.completed else "; no new plan followed"
