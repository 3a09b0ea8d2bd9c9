"""What tells one mission from another."""

import zlib

from stalc.mission.model import Mission


def fingerprint(mission: Mission) -> int:
    """Tells one mission from another, so that orders for one never start a plan of the other."""
    return zlib.crc32(mission.model_dump_json().encode())
