"""What `stalc check` says of the radio."""

from stalc.base.check import Findings
from stalc.report import incidents, wording
from stalc.report.rehearsal import rehearse
from stalc.report.text import clock

MOST_OUTAGES = 8


def describe_coverage(findings: Findings) -> list[tuple[str, str]]:
    """Topics and remarks, as those of the other findings; none if the mission has no radio."""
    scenario, briefing = findings.scenario, findings.briefing
    if not (briefing and briefing.radio):
        return []
    outages = list(incidents.outages(scenario, rehearse(scenario, briefing)))
    lines = [wording.tell_touch(briefing.radio.in_touch, briefing.radio.relays)]
    lines += [f"{clock(each.time)} {wording.tell_outage(each)}" for each in outages[:MOST_OUTAGES]]
    if len(outages) > MOST_OUTAGES:
        lines.append(f"and {len(outages) - MOST_OUTAGES} more such spells")
    return [("" if index else "radio", line) for index, line in enumerate(lines)]
