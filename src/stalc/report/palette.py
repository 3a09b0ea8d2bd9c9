"""Colours that stay apart for colour-blind readers, from Okabe and Ito's set and Paul Tol's.

Warm colours mean one thing only, being seen. Robots are cool, and always carry a name as well.
"""

SEEN = "#e69f00"
OBSERVER = "#b8390e"
OVERWATCH = "#5d3a9b"
COVER = "#1b6b5a"
INK = "#1c2430"
GRAPH = "#55606e"

_ROBOTS = ("#0059b3", "#c2388f", "#00917a", "#35a7e3", "#771c4c", "#46570f", "#9a86ee", "#14213d")


def robot_colour(index: int) -> str:
    return _ROBOTS[index % len(_ROBOTS)]
