"""The network's scores on real frames, and a picture of what it makes of each.

STALC_TEST_DATA=FOLDER python -m benchmarks.perception_real PICTURE.png
    [--kitti FOLDER] [--frames FOLDER] [--weights FILE]

It reads one frame of ORFD (Chen Min et al.), the first three of KITTI's object benchmark (Geiger,
Lenz and Urtasun) from its `training` folder, and any labelled frames.
"""

import argparse
import os
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks import real_frames
from stalc.robot.perception.classes import GROUND_LABELS, PALETTE, UNLABELLED
from stalc.robot.perception.network import load_network
from stalc.robot.perception.terrainnet.inputs import shrink
from stalc.training.evaluation import evaluate
from stalc.training.labelled_frames import find_recordings, read_recording

FIGURES = "mean IoU", "mean IoU in the image", "mean IoU, lethal or not", "false alarms"


def called_rightly(recording, network):
    """The share of each outline of the ORFD frame that gets its class."""
    given = network.predict(recording.frame).pixel_classes
    masks = {
        name: shrink(real_frames.mask([outline], recording.frame.depth.shape), given.shape)
        for name, outline in real_frames.ORFD.items()
    }
    return {name: (given == mask)[mask != UNLABELLED].mean() for name, mask in masks.items()}


def draw(recordings, network, path):
    figure = Figure((16, 2.8 * len(recordings)), layout="constrained")
    rows = figure.subplots(len(recordings), 5, squeeze=False, width_ratios=[5, 5, 5, 3, 3])
    for recording, axes in zip(recordings, rows, strict=True):
        prediction = network.predict(recording.frame)
        given = np.where(prediction.support > 0, GROUND_LABELS[prediction.classes.argmax(0)], 255)
        above = (PALETTE[classes.T[::-1, ::-1]] for classes in (recording.truth.classes, given))
        pixels = PALETTE[recording.pixel_classes], PALETTE[prediction.pixel_classes]
        for each, image in zip(axes, (recording.frame.color, *pixels, *above), strict=True):
            each.imshow(image, aspect="auto", interpolation="nearest")
            each.set_axis_off()
    titles = "picture", "labels", "network", "labels from above", "network from above"
    for each, title in zip(rows[0], titles, strict=True):
        each.set_title(title)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    for option in ("--kitti", "--frames", "--weights"):
        parser.add_argument(option, type=Path)
    options = parser.parse_args()
    network = load_network(options.weights)
    sets = {"ORFD": [real_frames.orfd(Path(os.environ["STALC_TEST_DATA"]) / "rgbd")]}
    if options.kitti:
        sets["KITTI"] = [real_frames.kitti(options.kitti, name) for name in real_frames.KITTI]
    if options.frames:
        sets["frames"] = list(map(read_recording, find_recordings(options.frames)))
    everything = [recording for each in sets.values() for recording in each]
    for name, recordings in (sets | {"all": everything}).items():
        score = evaluate(recordings, network)["network"]
        print(name, ", ".join(f"{key} {score.figures()[key]:.3f}" for key in FIGURES))
        print("   ", ", ".join(f"{key} {iou:.2f}" for key, iou in score.class_iou.items()))
    shares = called_rightly(sets["ORFD"][0], network)
    print(", ".join(f"{name} {share:.0%}" for name, share in shares.items()))
    draw(everything[:8], network, options.picture)


if __name__ == "__main__":
    main()
