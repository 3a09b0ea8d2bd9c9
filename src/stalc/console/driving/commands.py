"""The operator's requests, as far as a rehearsal and a real team take them alike."""

import time

from stalc.console.planning.edits import typed
from stalc.console.request import Request
from stalc.core.errors import InputError
from stalc.protocol.relay import LINK_TIMEOUT
from stalc.report.web.encoding import Json

FOR_THE_TEAM = "approve", "reject", "pause", "resume", "abort"
FOR_A_ROBOT = "hold", "release"
"""Each is the name of a service, and of a method of the `Commander`."""
STOPS = "pause", "hold", "abort"


def require_news(request: Request, heard_at: float) -> None:
    """Refuse all but a stop if the base station is silent, or the request was long on its way."""
    now = time.monotonic()
    if request.do not in STOPS and now - heard_at > LINK_TIMEOUT:
        raise InputError("the base station is silent, so only a stop is sent.")
    if request.do not in STOPS and now - request.seen > LINK_TIMEOUT:
        raise InputError("that took too long to get here, and was not sent; look, and try again.")


def require_shown(request: Request, proposal: int) -> None:
    """Refuse a verdict on another plan than the one that waits."""
    if request.do in ("approve", "reject") and request.revision != proposal:
        raise InputError(f"plan {request.revision} no longer waits for approval.")


def change_of(request: Request) -> Json:
    """The page sends the fields of a form as they were typed."""

    def filled(value: object) -> object:
        if isinstance(value, list):
            return [filled(each) for each in value]
        if not isinstance(value, dict):
            return value
        return {
            key: typed(key, part) if isinstance(part, str) else part
            for key, part in value.items()
            if not isinstance(part, str) or part.strip()
        }

    return {kind: filled(value) for kind, value in request.change.items()}
