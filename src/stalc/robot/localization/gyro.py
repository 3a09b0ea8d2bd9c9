"""The angle through which a robot has turned, by its gyro."""

from stalc.robot.readings import Imu

_LONGEST_GAP = 0.25
"""Seconds between two readings across which the turn is not guessed."""


class Gyro:
    """Sums the IMU's turn rates, and deals the sum out between odometry's readings."""

    def __init__(self) -> None:
        self._last: Imu | None = None
        self._angle = 0.0
        self._dealt: float | None = None

    @property
    def up(self) -> tuple[float, float, float]:
        """The vertical in the robot's frame."""
        return self._last.up if self._last else (0.0, 0.0, 1.0)

    def add(self, reading: Imu) -> None:
        last, self._last = self._last, reading
        if last and 0 <= (seconds := reading.stamp - last.stamp) <= _LONGEST_GAP:
            self._angle += (last.turn_rate + reading.turn_rate) / 2 * seconds
        else:
            self._dealt = None

    def turned(self, stamp: float) -> float | None:
        """Radians from the last call's stamp to this one; None if the gyro did not cover that."""
        before, last = self._dealt, self._last
        if not last or abs(stamp - last.stamp) > _LONGEST_GAP:
            self._dealt = None
            return None
        self._dealt = self._angle + last.turn_rate * (stamp - last.stamp)
        return None if before is None else self._dealt - before
