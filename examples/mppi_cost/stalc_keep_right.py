"""An MPPI cost: drive to the right of the planned path, as on a road."""

from stalc.extensions.mppi import Cost, Sample, Scene, clip, f32

MERGE = 4.0
"""Metres before the goal over which the robot returns to the path, so as to stop on it."""


def keep_right(offset: float = 1.0, weight: float = 3.0) -> Cost:
    """The mission's `parameters` arrive here.

    `offset` is in metres. `weight` is the cost of each metre off that line, and has to exceed
    `control.weights.path_distance`, which pulls the other way.
    """
    if not 0 <= offset <= 3:
        raise ValueError(f"offset should be from 0 to 3 metres, but is {offset}")
    right = f32(offset)  # A constant in the compiled function.

    def beside_the_path(sample: Sample, scene: Scene) -> float:
        share = clip((sample.to_go - scene.arrival_radius) * f32(1 / MERGE), f32(0), f32(1))
        return share * abs(sample.off_path + right)

    return Cost(beside_the_path, weight)
