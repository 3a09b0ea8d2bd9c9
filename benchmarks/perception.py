"""The network and the geometric layer on unseen rendered scenes, and the time that a frame takes.

python -m benchmarks.perception [--scenes N]
"""

import argparse
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import islice

import cv2
import numpy as np

from stalc.mission.perception import PerceptionSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.perception.frames import Frame
from stalc.robot.perception.mapper import Mapper
from stalc.robot.perception.network import load_network
from stalc.robot.perception.terrainnet.inputs import prepare
from stalc.simulation.camera.dataset import labelled_frames
from stalc.simulation.camera.renderer import Renderer
from stalc.training.evaluation import evaluate
from stalc.training.labelled_frames import Recording

SIZE = (320, 240)
SEED = 1000
"""Training used seeds under 10."""
VIEWS = 4


def unseen(scenes: int) -> Iterator[Recording]:
    with closing(Renderer(*SIZE)) as renderer:
        for scene in range(scenes):
            rng = np.random.default_rng([SEED, scene])
            yield from islice(labelled_frames(renderer, SIZE, rng), VIEWS)


def print_scores(recordings: Iterable[Recording]) -> None:
    scores = evaluate(recordings, load_network())
    columns = [score.figures() for score in scores.values()]
    print("| | " + " | ".join(scores) + " |")
    for name in columns[0]:
        print(f"| {name} | " + " | ".join(f"{column[name]:.3f}" for column in columns) + " |")
    print(", ".join(f"{name} {iou:.2f}" for name, iou in scores["network"].class_iou.items()))


def print_times(frames: list[Frame]) -> None:
    network = load_network()

    def to_costmap(mapper: Mapper) -> Callable[[Frame], object]:
        return lambda frame: (mapper.add_frame(frame), mapper.costmap())

    settings = PerceptionSettings(), VehicleSettings()
    stages: dict[str, Callable[[Frame], object]] = {
        "images to costmap, geometry alone": to_costmap(Mapper(*settings)),
        "images to costmap, with the network": to_costmap(Mapper(*settings, network)),
        "  of which the network": network.predict,
        "    of which its inputs": prepare,
    }
    for name, stage in stages.items():
        stage(frames[0])
        times = []
        for frame in frames:
            start = time.process_time()
            stage(frame)
            times.append(1000 * (time.process_time() - start))
        print(f"{name}: median {np.median(times):.0f} ms of CPU, worst {max(times):.0f}")
    print(f"load average {os.getloadavg()[0]:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=50)
    cv2.setNumThreads(1)
    recordings = list(unseen(parser.parse_args().scenes))
    print(f"{len(recordings)} frames")
    print_scores(recordings)
    print_times([recording.frame for recording in recordings[:40]])


if __name__ == "__main__":
    main()
