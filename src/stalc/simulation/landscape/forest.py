"""Dense woods with glades and trails, and rides cut straight out from a watched clearing."""

import shapely

from stalc.simulation.landscape.canvas import Canvas, Layout, disc, toward


def draw_forest(land: Canvas) -> Layout:
    size = land.size
    observer, start = land.spot(0.46, 0.52), land.spot(0.13, 0.14)
    goals = [land.spot(0.86, 0.85), land.spot(0.42, 0.9)]
    land.ground += 1.5 * min(1, size / 400) * land.noise(300, octaves=4)
    land.ground += 0.016 * size * land.bump(observer, 0.25 * size)

    clearing = land.blob(observer, 0.17 * size)
    ends = [land.spot(0.62, -0.1), land.spot(1.1, 0.5), land.spot(0.7, 1.1), land.spot(-0.1, 0.62)]
    rides = [
        shapely.LineString([observer, toward(observer, end, size)]).buffer(0.022 * size + 4)
        for end in ends
    ]
    rough = land.noise(25)
    wooded = (land.noise(110, octaves=3) < 0.75) & ~land.inside([clearing, *rides])
    screens = [land.blob(toward(end, observer, 24), 18) for end in (start, *goals)]
    land.plant(land.scatter((wooded & (rough < 1.0)) | land.inside(screens), 5.0), (12, 24))
    land.plant(land.scatter(wooded, 7.0, share=0.7), (4, 10))
    land.plant(land.scatter(rough > 1.2, 9.0, share=0.25), (0.8, 2.0))

    south, east = land.spot(0.42, 0.2), land.spot(0.79, 0.3)
    west = [land.spot(0.17, 0.42), land.spot(0.2, 0.78)]
    trails = [
        [start, south, east, land.spot(0.83, 0.66), goals[0]],
        [start, *west, goals[1], goals[0]],
        [south, land.spot(0.55, 0.5), land.spot(0.72, 0.68), goals[0]],
        [west[0], land.spot(0.38, 0.62), goals[1]],
    ]
    land.clear(land.winding(trail, 4).buffer(4) for trail in trails)
    land.clear([disc(observer, 15), *(disc(end, 12) for end in (start, *goals))])
    return Layout(start, [(goals[0], 2), (goals[1], 1)], [(observer, 4.0)], robots=4)
