"""A picture of what perception makes of a real frame from the ORFD data set (Chen Min et al.).

STALC_TEST_DATA=FOLDER python -m benchmarks.perception_real PICTURE.png [WEIGHTS]
"""

import os
import sys
from pathlib import Path

import cv2
import numpy as np
from matplotlib.figure import Figure

from stalc.mission.perception import PerceptionSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.robot.perception.classes import PALETTE
from stalc.robot.perception.costmap import UNKNOWN
from stalc.robot.perception.frames import Frame, Intrinsics, camera_mount
from stalc.robot.perception.mapper import Mapper
from stalc.robot.perception.network import load_network

ROAD = np.s_[450:700, 150:650]
"""Pixels that show nothing but the road."""


def real_frame(folder: Path) -> Frame:
    """The data give no mounting, so the camera's height and tilt are fitted to the road."""
    color = cv2.cvtColor(cv2.imread(str(folder / "color.png")), cv2.COLOR_BGR2RGB)
    depth = cv2.imread(str(folder / "depth.png"), cv2.IMREAD_UNCHANGED).astype(np.float32) / 256
    depth[depth == 0] = np.nan
    fx, _, cx, _, fy, cy = map(float, (folder / "calibration.txt").read_text().split()[1:7])
    lens = Intrinsics(fx, fy, cx, cy)
    points = Frame(0.0, color, depth, lens, np.eye(4), np.eye(4)).rays(np.eye(4)) * depth
    road = np.moveaxis(points, 0, -1)[ROAD][np.isfinite(depth[ROAD])]
    right, down, ahead = np.linalg.lstsq(road, np.ones(len(road)), rcond=None)[0].tolist()
    height = 1 / np.linalg.norm([right, down, ahead])
    mount = camera_mount((0, 0, height), np.arctan2(right, down), np.arcsin(ahead * height))
    return Frame(0.0, color, depth, lens, mount, np.eye(4))


def main() -> None:
    frame = real_frame(Path(os.environ["STALC_TEST_DATA"]) / "rgbd")
    network = load_network(Path(sys.argv[2]) if sys.argv[2:] else None)
    figure = Figure((15, 9), layout="constrained")
    axes = figure.subplot_mosaic("aaabbb;ccddee")
    axes["a"].imshow(frame.color)
    axes["b"].imshow(PALETTE[network.predict(frame).pixel_classes], aspect=0.7)
    settings = PerceptionSettings(size=52, range=25)
    area = {"origin": "lower", "extent": (-26, 26, -26, 26), "interpolation": "nearest"}
    for key, title, predictor in (("c", "geometry", None), ("d", "with the network", network)):
        mapper = Mapper(settings, VehicleSettings(), predictor)
        mapper.add_frame(frame)
        costs = np.ma.masked_equal(mapper.costmap().costs, UNKNOWN)
        axes[key].imshow(costs.T[:, ::-1], cmap="RdYlGn_r", vmin=0, vmax=254, **area)
        axes[key].set(title=title, xlim=(-11, 11), ylim=(0, 25))
    axes["e"].imshow(PALETTE[mapper.semantics().T[:, ::-1]], **area)
    axes["e"].set(title="classes", xlim=(-11, 11), ylim=(0, 25))
    figure.savefig(sys.argv[1], dpi=90)


if __name__ == "__main__":
    main()
