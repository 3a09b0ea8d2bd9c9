"""Colours that stay apart for colour-blind readers, from Okabe and Ito's set and Paul Tol's.

Warm colours mean one thing only, being seen. Robots differ in lightness, and carry names.
"""

SEEN = "#e69f00"
OBSERVER = "#b8390e"
OVERWATCH = "#5d3a9b"
COVER = "#1b6b5a"
INK = "#1c2430"
GRAPH = "#55606e"

_ROBOTS = ("#0059b3", "#8a1553", "#14ab8e", "#54b0f0", "#dd6fb0", "#46570f", "#9a86ee", "#14213d")


def robot_colour(index: int) -> str:
    return _ROBOTS[index % len(_ROBOTS)]
