"""Real frames for `benchmarks.perception_real`, with outlines that a language model drew.

Each outline is a class and its corners as x, y in the picture's pixels. Later ones lie on top,
and what is in none is unlabelled.
"""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from stalc.robot.perception.classes import UNLABELLED, Label
from stalc.robot.perception.frames import Frame, Intrinsics, camera_mount
from stalc.training.labelled_frames import Recording
from stalc.training.lifting import from_pixels
from stalc.training.rellis import depth_image

ROAD = np.s_[450:700, 150:650]
"""Pixels of the ORFD frame that show nothing but the road."""
ORFD = {
    "sky": (Label.SKY, "0 0 190 0 150 100 170 225 0 215"),
    "more sky": (Label.SKY, "370 0 505 0 535 100 590 140 595 180 470 225 430 235 390 140"),
    "road": (
        Label.DIRT,
        "0 560 130 490 345 365 420 310 470 285 520 340 610 470 680 540 690 719 0 719",
    ),
    "bare ground": (Label.DIRT, "900 380 1279 385 1279 500 1100 440 1000 400"),
    "path": (Label.DIRT, "830 520 1040 570 1130 660 1150 719 1010 700 880 600"),
    "grass": (Label.GRASS, "700 535 800 530 840 600 980 680 960 719 850 715 810 660 710 630"),
    "more grass": (Label.GRASS, "870 440 1090 460 1279 540 1279 590 1130 525 890 505"),
    "verge": (Label.GRASS, "530 325 730 310 720 370 660 420 600 420"),
    "shrubs": (Label.BUSH, "0 265 190 255 220 300 210 350 120 375 30 385 0 410"),
    "pale leaves": (Label.TREE, "215 10 340 10 375 70 370 200 300 220 200 170 180 90"),
    "dark leaves": (Label.TREE, "560 0 1279 0 1279 210 840 215 690 250 610 100"),
    "trunk 1": (Label.TREE, "836 225 852 225 872 332 857 332"),
    "trunk 2": (Label.TREE, "899 225 912 225 926 332 912 332"),
    "trunk 3": (Label.TREE, "945 225 955 225 972 335 962 335"),
    "trunk 4": (Label.TREE, "1007 225 1019 225 1032 338 1019 338"),
    "trunk 5": (Label.TREE, "1123 220 1136 220 1153 332 1140 332"),
    "rubble": (Label.ROCK, "5 453 45 450 100 470 95 484 45 470 5 472"),
    "more rubble": (Label.ROCK, "143 397 182 396 205 420 178 435"),
}
KITTI = {
    "000000": [
        (Label.BUILDING, "470 60 720 58 720 225 480 225"),
        (Label.TREE, "600 0 880 0 880 110 850 245 800 245 745 110 740 45 600 45"),
        (Label.BUSH, "500 180 555 180 552 235 515 245"),
        (Label.BUSH, "862 122 1110 122 1110 215 862 195"),
        (Label.DIRT, "450 265 715 262 715 310 815 310 815 265 990 285 990 369 450 369"),
        (Label.BUILDING, "1002 262 1062 262 1062 340 1002 335"),
        (
            Label.PERSON,
            "757 153 774 155 772 210 785 260 803 298 788 300 762 255 728 300 716 295 745 235 "
            "745 185",
        ),
    ],
    "000001": [
        (Label.SKY, "450 0 795 0 795 125 690 110 660 135 520 135 470 115 450 125"),
        (Label.TREE, "830 110 930 30 1110 0 1110 190 835 180"),
        (Label.BUSH, "835 185 1110 195 1110 265 860 220"),
        (Label.DIRT, "450 235 600 185 650 195 900 369 450 369"),
        (Label.BUILDING, "803 0 814 0 820 200 806 200"),
        (Label.BUILDING, "720 203 1090 250 1110 300 720 215"),
    ],
    "000002": [
        (Label.SKY, "550 0 790 0 785 60 700 120 670 110 640 20 570 30"),
        (Label.TREE, "590 35 640 35 660 160 520 160 500 60"),
        (Label.BUILDING, "730 165 800 150 800 125 900 85 1110 55 1110 369 965 310 965 180 805 235"),
        (Label.BUILDING, "450 170 560 170 560 215 450 250"),
        (Label.DIRT, "450 270 590 215 700 225 810 275 815 335 980 345 1040 369 450 369"),
        (Label.VEHICLE, "815 188 958 184 965 305 835 325 815 300"),
    ],
}
KITTI_CROP = slice(450, 1110)
"""The columns that are kept of those very wide pictures."""
KITTI_HEIGHT = 1.65


def mask(outlines, shape):
    classes = np.full(shape, UNLABELLED, np.uint8)
    for label, corners in outlines:
        cv2.fillPoly(classes, [np.array(corners.split(), np.int32).reshape(-1, 2)], int(label))
    return classes


def orfd(folder: Path) -> Recording:
    """The data give no mounting, so the camera's height and tilt are fitted to the road."""
    color = cv2.imread(str(folder / "color.png"), cv2.IMREAD_COLOR_RGB)
    depth = cv2.imread(str(folder / "depth.png"), cv2.IMREAD_UNCHANGED).astype(np.float32) / 256
    depth[depth == 0] = np.nan
    fx, _, cx, _, fy, cy = map(float, (folder / "calibration.txt").read_text().split()[1:7])
    frame = Frame(0.0, color, depth, Intrinsics(fx, fy, cx, cy), np.eye(4), np.eye(4))
    road = np.moveaxis(frame.rays(np.eye(4)) * depth, 0, -1)[ROAD][np.isfinite(depth[ROAD])]
    right, down, ahead = np.linalg.lstsq(road, np.ones(len(road)), rcond=None)[0].tolist()
    height = 1 / np.linalg.norm([right, down, ahead])
    mount = camera_mount((0, 0, height), np.arctan2(right, down), np.arcsin(ahead * height))
    return from_pixels(replace(frame, mount=mount), mask(ORFD.values(), depth.shape))


def kitti(folder: Path, name: str) -> Recording:
    """One frame of the training set of KITTI's object benchmark."""
    lines = (folder / "calib" / f"{name}.txt").read_text().strip().splitlines()
    rows = {line.split(":")[0]: np.array(line.split()[1:], float).reshape(3, -1) for line in lines}
    scan = np.fromfile(folder / "velodyne" / f"{name}.bin", "<f4").reshape(-1, 4)
    placing, lens = rows["R0_rect"] @ rows["Tr_velo_to_cam"], rows["P2"]
    points = (
        scan[:, :3] @ placing[:, :3].T + placing[:, 3] + np.linalg.solve(*np.hsplit(lens, [3])).T
    )
    color = cv2.imread(str(folder / "image_2" / f"{name}.png"), cv2.IMREAD_COLOR_RGB)
    classes, color = mask(KITTI[name], color.shape[:2])[:, KITTI_CROP], color[:, KITTI_CROP]
    intrinsics = Intrinsics(lens[0, 0], lens[1, 1], lens[0, 2] - KITTI_CROP.start, lens[1, 2])
    depth, mount = (
        depth_image(points, intrinsics, classes.shape),
        camera_mount((0, 0, KITTI_HEIGHT)),
    )
    return from_pixels(Frame(0.0, color, depth, intrinsics, mount, np.eye(4)), classes)
