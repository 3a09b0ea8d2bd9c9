"""The base station's state in words, for the operator."""

import math
from collections.abc import Sequence

from stalc.base.supervisor.absences import Absence
from stalc.protocol.briefing import Briefing
from stalc.scenario.places import written
from stalc.terrain.model import Terrain

ROUNDING = 10
"""Seconds to which times are told, so that a notice does not change all the time."""
MOST_TOLD = 4
"""Robots out of touch of which a notice tells one by one."""


def tell_proposal(proposal: Briefing) -> str:
    words = f"plan {proposal.revision} ({proposal.cause}) waits for approval"
    shadows = proposal.radio.shadows if proposal.radio else ()
    if not shadows:
        return words
    longest = max(shadow.until - shadow.since for shadow in shadows)
    names = ", ".join(dict.fromkeys(shadow.robot for shadow in shadows))
    span = f"for up to {longest:.0f} s at a time" if longest < math.inf else "and not all come back"
    return f"{words}; {names} will go out of touch {span}"


def tell_absences(absent: Sequence[Absence], terrain: Terrain) -> str:
    """What was last known of the robots that have been silent for a while, and what is expected."""
    never = ", ".join(each.name for each in absent if each.age == math.inf)
    silent = [each for each in absent if ROUNDING <= each.age < math.inf]
    parts = [_tell_absence(each, terrain) for each in silent[:MOST_TOLD]]
    if len(silent) > MOST_TOLD:
        parts.append(f"{len(silent) - MOST_TOLD} more are out of touch")
    return "; ".join([f"nothing has been heard from {never} yet"] * bool(never) + parts)


def _tell_absence(absence: Absence, terrain: Terrain) -> str:
    ago = ROUNDING * int(absence.age / ROUNDING)
    words = f"{absence.name} was last heard {ago} s ago at {written(terrain, absence.place)}"
    if absence.expected_in == math.inf:
        return f"{words}, and its route ends out of reach" if absence.end else words
    if absence.expected_in <= 0:
        return f"{words}, and is late"
    return f"{words}, and is expected in {ROUNDING * math.ceil(absence.expected_in / ROUNDING)} s"
