"""Follows the things that move, from one view to the next.

A patch of returns seems to move whenever a beam slides along something. So it counts as moving only
if it has come into space that was seen empty, or has left such space behind.
"""

import math
from collections import deque
from collections.abc import Sequence
from statistics import median

import numpy as np
from scipy.optimize import linear_sum_assignment

from stalc.core.geometry import Floats, Points, as_point, stack
from stalc.robot.perception.bodies import Bodies
from stalc.robot.perception.costmap import WALKING, Mover
from stalc.robot.perception.kernels import Mask
from stalc.robot.perception.patches import Patch, View

_SETTLED = 1.5
"""Seconds after which an obstacle that has not moved is scenery, and joins no patch."""
_LOWEST = 0.4
"""Metres of height under which a patch is not taken to begin to move: grass waves."""
_GATE = 1.0
"""Metres from where a track is expected within which a patch may be its own."""
_WINDOW = 1.0
"""Seconds over which a velocity is fitted, and for which a track goes on unseen."""
_VIEWS, _WAY, _WOBBLE = 4, 0.4, 0.15
"""A thing moves once so many views show it over so many metres, within so many of a steady pace."""
_LASTING, _LAPSES = 1.0, 2.0
"""After so many metres it stays a mover when it stands; before, it lapses in so many seconds."""
_FAR_SIDE = 0.2
"""Metres added to a mover's radius, since only the side that faces the sensor is seen."""
_ROBOT_SIZE = 0.4
"""The share of a robot's width that a teammate's patch has, both as its radius and its height."""
_TALLER = 0.3
"""Metres by which a thing must be taller than a teammate, or its sensors, to be no part of it."""


class Track:
    """One thing's recent patches."""

    def __init__(self, patch: Patch) -> None:
        self.patches = deque([patch])
        self.velocity, self._origin = np.zeros(2), patch.centre
        self.height = patch.height
        """The most that it has shown. Close by, a lidar's beams miss its foot."""
        self.moved_at, self.lasting, self.is_teammate = -math.inf, False, False

    @property
    def last(self) -> Patch:
        return self.patches[-1]

    @property
    def is_mover(self) -> bool:
        return self.lasting or self.last.stamp - self.moved_at < _LAPSES

    @property
    def is_passing(self) -> bool:
        """Whether it will soon be elsewhere, so that the map should not keep it."""
        return self.is_teammate or bool(self.velocity.any())

    def expected(self, stamp: float) -> Floats:
        return self.last.centre + self.velocity * (stamp - self.last.stamp)

    def add(self, patch: Patch, *, has_left: bool) -> None:
        """`has_left` says that its oldest place is now seen to be empty."""
        self.patches.append(patch)
        self.height = max(self.height, patch.height)
        while patch.stamp - self.patches[0].stamp > _WINDOW:
            self.patches.popleft()
        times = np.array([each.stamp - patch.stamp for each in self.patches])
        if len(times) < _VIEWS or not (span := np.ptp(times)):
            return
        places = np.array([each.centre - patch.centre for each in self.patches])
        velocity, place = np.polyfit(times, places, 1)
        speed, wobble = math.hypot(*velocity), (places - place - np.outer(times, velocity)).std()
        arrives = 2 * sum(each.is_new for each in self.patches) > len(times)
        steady = speed * span > _WAY and wobble < _WOBBLE and patch.height > _LOWEST
        sets_off = steady and patch.is_apart and (arrives or has_left)
        moves = speed > WALKING and (self.is_mover or sets_off)
        if not self.is_mover:
            self._origin = self.patches[0].centre
        self.velocity = velocity * moves
        if moves:
            self.moved_at = patch.stamp
            self.lasting |= math.dist(patch.centre, self._origin) > _LASTING


class Tracker:
    """The tracks of one robot's map. Everything is in `odom`."""

    def __init__(self) -> None:
        self._tracks: list[Track] = []

    @property
    def movers(self) -> tuple[Mover, ...]:
        return tuple(
            Mover(
                track.last.stamp,
                as_point(track.last.centre),
                as_point(track.velocity),
                median(patch.radius for patch in track.patches) + _FAR_SIDE,
            )
            for track in self._tracks
            if track.is_mover and not track.is_teammate
        )

    def update(self, view: View, believed: Mask, team: Bodies) -> tuple[Mask, Mask]:
        """Take in one view. Returns the cells that passing things are in, and have just been in."""
        stamp, cells = view.stamp, view.cells
        free_to_move = ~cells["solid"] | (stamp - cells["first_hit"] < _SETTLED)
        for track in self._tracks:
            if track.is_mover or track.is_teammate:
                view.paint(free_to_move, track.expected(stamp), track.last.radius)
        labels, patches = view.patches((view.evidence > 0) & believed, ~free_to_move)
        tracks = dict(zip(patches, self._follow(list(patches.values()), view), strict=True))
        _find_teammates(list(tracks.values()), team)
        passing = np.isin(labels, [label for label, track in tracks.items() if track.is_passing])
        trail = np.zeros_like(passing)
        for track in tracks.values():
            for patch in track.patches if track.is_passing else ():
                view.paint(trail, patch.centre, patch.radius)
        return passing, trail & cells["newcomer"]

    def forget(self, stamp: float, solid: Points) -> None:
        """Drop the tracks that are lost. A mover that stands is kept while the map has it."""

        def is_there(track: Track) -> bool:
            waits, last = track.lasting and not track.is_passing, track.last
            return waits and bool((np.hypot(*(solid - last.centre).T) < last.radius).any())

        self._tracks = [t for t in self._tracks if stamp - t.last.stamp < _WINDOW or is_there(t)]

    def _follow(self, patches: Sequence[Patch], view: View) -> list[Track]:
        """Each patch's track, which is a new one if none was expected there."""
        expected = stack([track.expected(view.stamp) for track in self._tracks])
        misses = np.linalg.norm(stack([p.centre for p in patches])[:, None] - expected, axis=-1)
        radii = [track.last.radius for track in self._tracks]
        misses += abs(np.subtract.outer([patch.radius for patch in patches], radii)) / 2
        found = dict(zip(*linear_sum_assignment(np.minimum(misses, _GATE)), strict=True))
        tracks = []
        for index, patch in enumerate(patches):
            if index in found and misses[index, found[index]] < _GATE:
                track = self._tracks[found[index]]
                track.add(patch, has_left=view.shows_gone(track.patches[0]))
            else:
                self._tracks.append(track := Track(patch))
            tracks.append(track)
        return tracks


def _find_teammates(tracks: Sequence[Track], team: Bodies) -> None:
    """Each teammate is the nearest track that could be it, with the parts of it that are beside."""
    centres = stack([track.last.centre for track in tracks])
    places = stack([mate.pose.position for mate in team.teammates])
    reaches = np.array([team.reach(mate) for mate in team.teammates])
    misses = np.linalg.norm(centres[:, None] - places, axis=-1) / reaches
    size = _ROBOT_SIZE * team.body.width
    for track, row in zip(tracks, misses, strict=True):
        whole = min(track.last.radius, track.height) > size
        in_part = track.is_mover and track.height < team.sensor_height + _TALLER
        if not (track.is_teammate or whole or in_part):
            row[:] = np.inf
        row[row < 1] /= 1 + 2 * track.is_mover  # A rock can be nearer to where it says it is.
        track.is_teammate = False
    for index, mate in zip(*linear_sum_assignment(np.minimum(misses, 1.0)), strict=True):
        body = tracks[index].last
        for track in tracks if misses[index, mate] < 1 else ():
            beside = math.dist(track.last.centre, body.centre) < 2 * team.body.radius
            track.is_teammate |= beside and track.last.high < body.high + _TALLER
