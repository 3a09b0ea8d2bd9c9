"""Against a picture that is really cropped and binned."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stalc.core.errors import InputError
from stalc.robot.perception.calibration import Calibration

K = (530.0, 0, 335.0, 0, 528.0, 230.0, 0, 0, 1)
P = (480.0, 0, 322.5, 0, 0, 490.0, 236.5, 0, 0, 0, 1, 0)
BARREL = (-0.3, 0.1, 0, 0, 0)


@given(*[st.integers(0, 4)] * 2, *[st.integers(0, 200)] * 2, st.booleans())
def test_each_pixel_looks_the_way_that_those_it_was_made_of_did(across, down, left, top, crop):
    rows, cols = np.indices((480, 640))
    rays = np.stack([(cols - P[2]) / P[0], (rows - P[6]) / P[5]])
    region = (left, top, 360, 240) if crop else (0, 0, 0, 0)
    rays = rays[:, top : top + 240, left : left + 360] if crop else rays
    a, d = max(across, 1), max(down, 1)
    height, width = rays.shape[1] // d, rays.shape[2] // a
    rays = rays[:, : height * d, : width * a].reshape(2, height, d, width, a).mean(axis=(2, 4))

    camera = Calibration((640, 480), K, P, BARREL, (across, down), region)
    fx, fy, cx, cy = camera.intrinsics(width, height)
    rows, cols = np.indices((height, width))
    assert np.abs(np.stack([(cols - cx) / fx, (rows - cy) / fy]) - rays).max() < 1e-9


def test_a_camera_without_distortion_needs_no_projection_matrix():
    camera = Calibration((640, 480), K, [0.0] * 12, [0.0] * 5)
    assert camera.intrinsics(640, 480) == (530, 528, 335, 230)


@pytest.mark.parametrize(
    ("camera", "size", "cause"),
    [
        (Calibration((1280, 720), K, P), (640, 480), "640 by 480 pixels, but .* 1280 by 720"),
        (Calibration((640, 480), K, P, binning=(2, 2)), (640, 480), "320 by 240"),
        (Calibration((640, 480), K, [0.0] * 12, BARREL), (640, 480), "no P"),
        (
            Calibration((640, 480), K, P, BARREL, (0, 0), (8, 8, 64, 48), True),
            (64, 48),
            "raw image",
        ),
    ],
)
def test_geometry_that_would_be_wrong_is_refused(camera, size, cause):
    with pytest.raises(InputError, match=cause):
        camera.intrinsics(*size)
