"""A camera's calibration, as ROS's `CameraInfo` gives it, and the geometry of its images."""

from collections.abc import Sequence
from dataclasses import dataclass

from stalc.core.errors import InputError
from stalc.robot.perception.frames import Intrinsics


@dataclass(frozen=True)
class Calibration:
    """Of the whole sensor, with the part of it that is sent and how its pixels are binned."""

    size: tuple[int, int]
    """Width and height in pixels."""
    camera_matrix: Sequence[float]
    """K, by rows. It is of the raw image."""
    projection: Sequence[float]
    """P, by rows. It is of the rectified image; some drivers leave it empty."""
    distortion: Sequence[float] = ()
    binning: tuple[int, int] = (0, 0)
    """Across and down; 0 is the same as 1."""
    region: tuple[int, int, int, int] = (0, 0, 0, 0)
    """Left, top, width and height, in unbinned pixels; all 0 for the whole image."""
    raw_region: bool = False
    """The region is given in the raw image, so that rectifying moves it."""

    def intrinsics(self, width: int, height: int) -> Intrinsics:
        """Of a rectified image of that size, which must be the size that this camera sends."""
        left, top, *extent = self.region if any(self.region) else (0, 0, *self.size)
        across, down = (max(step, 1) for step in self.binning)
        expected = extent[0] // across, extent[1] // down
        if (width, height) != expected:
            raise InputError(
                f"its depth image is {width} by {height} pixels, but its camera_info is for "
                f"{expected[0]} by {expected[1]}; give it the camera_info of the depth image"
            )
        fx, fy, cx, cy = self._whole(cropped=tuple(extent) != self.size)
        # A binned pixel's centre is the middle of those that it is made of.
        cx, cy = (cx - left + 0.5) / across - 0.5, (cy - top + 0.5) / down - 0.5
        return Intrinsics(fx / across, fy / down, cx, cy)

    def _whole(self, *, cropped: bool) -> Intrinsics:
        distorts = any(self.distortion)
        if distorts and cropped and self.raw_region:
            raise InputError(
                "its region of interest is of the raw image; crop after rectifying instead"
            )
        if self.projection[0]:
            return Intrinsics(*(float(self.projection[index]) for index in (0, 5, 2, 6)))
        if distorts:
            raise InputError("its camera_info has distortion but no P; calibrate and rectify it")
        return Intrinsics(*(float(self.camera_matrix[index]) for index in (0, 4, 2, 5)))
