"""Revisions, stops and contacts, in words."""

from stalc.report.model import Collision, Metrics


def events(metrics: Metrics) -> list[tuple[float, str]]:
    """Revisions, stops and contacts, by time. Robots that stop for one cause share a line."""
    together: dict[tuple[int, int, str], list[str]] = {}
    for halt in metrics.stops:
        key = int(halt.time), round(halt.duration), halt.cause
        together.setdefault(key, []).append(halt.robot)
    lines: list[tuple[float, str]] = [
        (time, f"{', '.join(dict.fromkeys(robots))} stopped for {seconds or 'under 1'} s: {cause}")
        for (time, seconds, cause), robots in together.items()
    ]
    lines += [
        (r.time, f"revision {r.revision}: {r.cause}") for r in metrics.revisions if r.revision
    ]
    lines += [(contact.time, touch(contact)) for contact in metrics.contacts]
    return sorted(lines)


def touch(contact: Collision) -> str:
    return f"{contact.robot} touched {contact.other or 'an obstacle'}"
