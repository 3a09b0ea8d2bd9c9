"""CPU time from a lidar's sweep to a costmap, beside Patchwork++, which only tells ground apart.

The lidar is carried at 2 m/s through grass, dust and trees, past a walker, within a ring of walls.
"""

import math
import time
from collections.abc import Callable, Sequence
from statistics import median

import numpy as np
import pypatchworkpp

from benchmarks.lidar_world import RATE, Ground, Lidar
from stalc.mission.perception import PerceptionSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.perception.frames import Cloud, from_angles
from stalc.robot.perception.mapper import Mapper

LIDARS = (Lidar(columns=1800), *(Lidar(1.1, 64, n, (-22.5, 22.5)) for n in (1024, 2048)))
SWEEPS = 40


def milliseconds(work: Callable[[Cloud], object], clouds: Sequence[Cloud]) -> float:
    times = []
    for cloud in clouds:
        began = time.process_time()
        work(cloud)
        times.append(1000 * (time.process_time() - began))
    return median(times)


def row(lidar: Lidar, ground: Ground) -> str:
    times = np.arange(SWEEPS) / RATE
    clouds = [ground.sweep(lidar, now, from_angles((2 * now, 0, 0))) for now in times]
    mapper = Mapper(PerceptionSettings(), VehicleSettings())
    mapper.warm_up()
    parameters = pypatchworkpp.Parameters()
    parameters.sensor_height, parameters.enable_RNR = lidar.height, False
    peer = pypatchworkpp.patchworkpp(parameters)
    ours = milliseconds(lambda cloud: mapper.add_cloud(cloud) and mapper.costmap(), clouds)
    theirs = milliseconds(lambda cloud: peer.estimateGround(cloud.points), clouds)
    return (
        f"| {lidar.beams} by {lidar.columns} | {len(clouds[-1].points):,} | {ours:.0f} ms "
        f"| {ours * RATE / 1000:.2f} | {theirs:.0f} ms |"
    )


def main() -> None:
    trees = np.random.default_rng(0).uniform((-8, 2, 0.1, 3), (16, 12, 0.4, 9), (30, 4))
    trees[::2, 1] *= -1
    ring = [(4 + 22 * math.cos(a), 22 * math.sin(a), 4, 12) for a in np.arange(0, math.tau, 0.3)]
    ground = Ground([*trees, *ring], grass=0.25, dust=30, people=[lambda now: (11, 1.4 * now - 3)])
    rows = [row(lidar, ground) for lidar in LIDARS]
    print("| Beams by columns | Points | STALC | Cores at 10 Hz | Patchwork++ |", *rows, sep="\n")


if __name__ == "__main__":
    main()
