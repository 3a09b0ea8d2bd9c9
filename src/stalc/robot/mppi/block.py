"""A block of samples, stored column by column so that loops across it use vector instructions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import f32, inline
from stalc.extensions.mppi import Sample
from stalc.robot.perception.costmap import LETHAL, UNKNOWN

WIDTH = 120
"""Samples in a block. All that is known of them fits the processor's fastest cache."""

_COLUMNS = (
    *("x", "y", "cos", "sin", "speed", "turn_rate", "acceleration", "turn_acceleration"),
    *("speed_noise", "speed_slope", "turn_noise", "turn_slope"),
    *("path_x", "path_y", "path_cos", "path_sin", "path_remaining"),
    *("remaining", "off_path", "undriven", "to_go"),
    *("found", "ground", "clearance", "lane_depth", "lane_vacated", "seen", "roll"),
    *("cost", "collided"),
)
BLOCK = np.dtype([(name, f32, WIDTH) for name in _COLUMNS] + [("cell", np.int32, WIDTH)])
Block = Any
"""One record of `BLOCK`."""
_CACHE_LINE = 64
"""Bytes. A vector that straddles two lines takes twice as long to load or store."""


def new_block() -> NDArray[np.void]:
    """An array of one block, which starts on a cache line."""
    memory = np.zeros(BLOCK.itemsize + _CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % _CACHE_LINE :][: BLOCK.itemsize].view(BLOCK)


@inline
def sample_at(b: Block, i: int, time: float, direction: float) -> Sample:
    """One sample as a cost sees it. The compiler drops the fields that the cost does not read."""
    unseen = b.ground[i] == f32(UNKNOWN)
    ground_cost = f32(0) if unseen else min(b.ground[i] * f32(1 / LETHAL), f32(1))
    return Sample(
        time=time,
        x=b.x[i],
        y=b.y[i],
        cos=b.cos[i],
        sin=b.sin[i],
        speed=b.speed[i],
        turn_rate=b.turn_rate[i],
        acceleration=b.acceleration[i],
        turn_acceleration=b.turn_acceleration[i],
        to_go=b.to_go[i],
        off_path=b.off_path[i],
        path_alignment=direction * (b.cos[i] * b.path_cos[i] + b.sin[i] * b.path_sin[i]),
        ground_cost=ground_cost,
        unseen=unseen,
        clearance=b.clearance[i],
        lane_depth=b.lane_depth[i],
        lane_vacated=b.lane_vacated[i],
        seen=b.seen[i],
        roll=b.roll[i],
    )
