"""A motion model: a skid-steer base with a tall load, which must take bends gently."""

from stalc.extensions.mppi import Limits, MotionModel, Velocity, clip, f32, skid_steer

TINY = 1e-3
"""In m/s and rad/s: stands in for 0 as a divisor."""


def tall_load(max_lateral_acceleration: float = 0.3) -> MotionModel:
    """The mission's `parameters` arrive here. The limit, in m/s², is on speed times turn rate."""
    if max_lateral_acceleration <= 0:
        raise ValueError("max_lateral_acceleration should be above 0")
    most = f32(max_lateral_acceleration)  # A constant in the compiled function.

    def gently(now: Velocity, wanted: Velocity, limits: Limits) -> Velocity:
        # Slow down for the turn that is wanted, and turn only as fast as the speed yet allows.
        fastest = most / max(abs(wanted.turn_rate), abs(now.turn_rate), f32(TINY))
        speed = clip(wanted.speed, -fastest, fastest)
        sharpest = most / max(abs(now.speed), abs(speed), f32(TINY))
        turn_rate = clip(wanted.turn_rate, -sharpest, sharpest)
        # The built-in model then keeps the wheels within their limits.
        return skid_steer(now, Velocity(speed, turn_rate), limits)

    return MotionModel(gently)
