"""Exposure to observers drawn at random from their guesses: the plain way, which is slow."""

import numpy as np

from stalc.visibility.rays import sees


def drawn_exposures(scenario, tracks, draws, seed=0):
    """The team's exposure for each draw. Every guess must be a Gaussian."""
    rng, terrain = np.random.default_rng(seed), scenario.terrain
    ways = [track[:, 1:3] for track in tracks]
    points = np.vstack([(way[1:] + way[:-1]) / 2 for way in ways])
    metres = np.hstack([np.hypot(*np.diff(way, axis=0).T) for way in ways])
    points, metres, exposures = points[metres > 0], metres[metres > 0], []
    for _ in range(draws):
        unseen = np.ones(len(points))
        for observer in scenario.observers:
            eye = _place(terrain, observer, rng)
            seen = sees(terrain, eye, observer.height, points, scenario.mission.team.height)
            unseen *= 1 - seen * np.clip(1 - np.hypot(*(points - eye).T) / observer.range, 0, 1)
        exposures.append(metres @ (1 - unseen))
    return np.array(exposures)


def _place(terrain, observer, rng):
    """On the map, and in no house or tree."""
    while True:
        eye = rng.multivariate_normal(observer.centre, observer.whereabouts.covariance)
        cell = terrain.grid.index(eye)
        is_free = terrain.surface[cell] - terrain.ground[cell] <= observer.height
        if terrain.grid.contains(eye) and is_free and not terrain.holes[cell]:
            return eye
