"""One update of model predictive path integral control: sample, weigh, average."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import Floats32, f32, inline, kernel
from stalc.core.geometry import Floats
from stalc.robot.mppi.reference_path import pursue
from stalc.robot.mppi.rollout import WIDTH, Task, roll_out

_BANK = 1024
"""Noise sequences drawn in advance. A block takes its speed and its turn noise from two places."""
_COLLISION = 2.0**100
_LAST, _BRAKE, _BACK_OFF, _PURSUE, _CREEP = range(5)

# Sampling round the last plan alone is slow to find a turn on the spot or a way out of a corner,
# so some blocks start from plain manoeuvres. Rows are the plan and the standard deviations of
# speed and turn rate, as a share of the top speed and in rad/s.
_RECIPES = np.array(
    [
        *((_LAST, 0.05, 0.03), (_PURSUE, 0.05, 0.04), (_BRAKE, 0.15, 0.3), (_LAST, 0.25, 0.2)),
        *((_CREEP, 0.1, 0.15), (_BACK_OFF, 0.15, 0.3), (_LAST, 0.02, 0.01), (_LAST, 0.1, 0.06)),
        *((_PURSUE, 0.15, 0.12), (_LAST, 0.5, 0.5), (_LAST, 0.03, 0.1), (_LAST, 0.2, 0.02)),
        *((_BRAKE, 0.4, 0.6), (_LAST, 0.02, 0.02), (_LAST, 0.1, 0.1), (_PURSUE, 0.02, 0.02)),
        *((_LAST, 0.05, 0.05), (_LAST, 0.15, 0.3), (_LAST, 0.01, 0.005), (_LAST, 0.3, 0.1)),
        *((_LAST, 0.05, 0.15), (_CREEP, 0.2, 0.05), (_PURSUE, 0.3, 0.3), (_LAST, 0.1, 0.02)),
        (_LAST, 0.15, 0.15),
    ],
    f32,
)


def noise_bank(rng: np.random.Generator, knots: int, seconds: float) -> Floats32:
    """Smooth sequences of unit size, a column each, with `seconds` between rows.

    Some are first or second differences: as turn rates those change a heading or a position for
    a while and then undo it, which leaves the rest of a good plan where it was.
    """
    times = np.arange(-2, knots) * seconds
    kinds = []
    for smooth, order in ((0.4, 0), (1.2, 0), (0.4, 1), (0.8, 1), (0.4, 2), (0.7, 2)):
        sources = np.arange(-3 * smooth, times[-1] + 3 * smooth, smooth / 2)
        bumps = np.exp(-0.5 * ((times[:, None] - sources) / smooth) ** 2)
        drawn = bumps @ rng.standard_normal((len(sources), _BANK // 12))
        if order:
            drawn *= (1 - np.exp(-((np.maximum(times + seconds, 0) / smooth) ** 2)))[:, None]
        drawn = np.diff(drawn, order, axis=0)[-knots:]
        kinds.append(drawn / drawn.std())
    bank = rng.permutation(np.hstack(kinds), axis=1)
    return np.stack([bank, -bank], axis=-1).reshape(knots, -1).astype(f32, order="C")


class Sampling(NamedTuple):
    bank: Floats32
    places: Floats
    """For each block, from 0 to 1: where in the bank its speed and its turn noise begin."""
    spread: float
    temperature: float


@kernel
def improve(
    scratch: NDArray[np.void], task: Task, last: Floats32, sampling: Sampling
) -> tuple[Floats32, bool]:
    """A better plan than `last`, and whether any sample was free of collisions."""
    b, bases = scratch[0], _manoeuvres(task, last)
    noise = np.empty((2, len(sampling.bank), WIDTH), f32)
    costs, least = np.empty((len(sampling.places), WIDTH), f32), f32(_COLLISION)
    for block in range(len(costs)):
        roll_out(b, task, bases[_draw(noise, task, sampling, block)], noise)
        for i in range(WIDTH):
            costs[block, i] = f32(_COLLISION) if b.collided[i] else b.cost[i]
            least = min(least, costs[block, i])
    if least >= _COLLISION:
        return last, False

    # The average of two ways round a rock leads straight into it. A colder one picks a side.
    for temperature in (sampling.temperature, sampling.temperature / 5, 1e-9):
        plan = _average(task, sampling, bases, costs, least, f32(temperature))
        roll_out(b, task, plan, noise)
        if not b.collided[0] and b.cost[0] < least + 4 * sampling.temperature:
            break
    return plan, True


@inline
def _manoeuvres(task: Task, last: Floats32) -> Floats32:
    """The plans round which the samples are drawn."""
    steps = len(last)
    bases = np.zeros((5, steps, 2), f32)
    for t in range(steps):
        bases[_LAST, t, 0], bases[_LAST, t, 1] = last[t, 0], last[t, 1]
        bases[_BACK_OFF, t, 0] = -task.course.direction * f32(0.4 if 3 * t < steps else 0.0)
    for row, pace in ((_PURSUE, f32(1)), (_CREEP, f32(0.4))):
        pursue(bases[row], task.start, task.course, task.limits, pace)
    return bases


@inline
def _draw(noise: Floats32, task: Task, sampling: Sampling, block: int) -> int:
    """Fill in a block's noise, and name its plan. Its first sample tries that plan as it is."""
    bank, recipe = sampling.bank, block % len(_RECIPES)
    for axis in range(2):
        size = f32(sampling.spread * _RECIPES[recipe, 1 + axis])
        size *= f32(1) if axis else task.limits.wheel_max
        first = np.uint64(2 * int(sampling.places[block, axis] * (bank.shape[1] - WIDTH) / 2))
        for knot in range(len(bank)):
            for i in range(WIDTH):
                noise[axis, knot, i] = size * bank[knot, first + np.uint64(i)]
            noise[axis, knot, 0] = 0
    return int(_RECIPES[recipe, 0])


@inline
def _average(
    task: Task,
    sampling: Sampling,
    bases: Floats32,
    costs: Floats32,
    least: float,
    temperature: float,
) -> Floats32:
    """The mean of the samples, each weighed by exp(-cost / temperature)."""
    knots = len(sampling.bank)
    noise, weights = np.empty((2, knots, WIDTH), f32), np.empty(WIDTH, f32)
    shares, offsets, total = np.zeros(len(bases), f32), np.zeros((2, knots + 1), f32), f32(0)
    for block in range(len(costs)):
        weight = f32(0)
        for i in range(WIDTH):
            excess = costs[block, i] - least
            weights[i] = math.exp(-excess / temperature) if excess < 7 * temperature else f32(0)
            weight += weights[i]
        if weight > 0:
            shares[_draw(noise, task, sampling, block)] += weight
            total += weight
            for axis in range(2):
                for knot in range(knots):
                    offset = f32(0)
                    for i in range(WIDTH):
                        offset += weights[i] * noise[axis, knot, i]
                    offsets[axis, knot + 1] += offset

    plan = np.empty(bases.shape[1:], f32)
    for t in range(len(plan)):
        knot, along = t // task.stride, (t % task.stride + 1) / task.stride
        for axis in range(2):
            value = (1 - along) * offsets[axis, knot] + along * offsets[axis, knot + 1]
            for base in range(len(bases)):
                value += shares[base] * bases[base, t, axis]
            plan[t, axis] = value / total
    return plan
