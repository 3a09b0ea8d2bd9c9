"""One update of model predictive path integral control: sample, weigh, average."""

import math

import numpy as np
from numpy.typing import NDArray

from stalc.control.compiled import Floats32, f32, inline, kernel
from stalc.control.course import pursue
from stalc.control.rollout import WIDTH, Task, roll_out
from stalc.geometry import Floats

_BANK = 1024
"""Noise sequences drawn in advance. A block takes its speed and its turn noise from two places."""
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


@inline
def _draw(noise: Floats32, bank: Floats32, places: Floats, speed: float, turn: float) -> None:
    """The noise of one block. Its first sample has none, and so tries the plan as it is."""
    for axis in range(2):
        size, first = (
            turn if axis else speed,
            np.uint64(2 * int(places[axis] * (bank.shape[1] - WIDTH) / 2)),
        )
        for knot in range(len(bank)):
            for i in range(WIDTH):
                noise[axis, knot, i] = size * bank[knot, first + np.uint64(i)]
            noise[axis, knot, 0] = 0


@inline
def _add(plan: Floats32, base: Floats32, weight: float, knots: Floats32, stride: int) -> None:
    """Add `weight` times `base` to `plan`, and the noise with these values at its knots."""
    for t in range(len(plan)):
        knot, share = t // stride, f32(t % stride + 1) / f32(stride)
        for axis in range(2):
            before = knots[axis, knot - 1] if knot else f32(0)
            plan[t, axis] += weight * base[t, axis] + before + share * (knots[axis, knot] - before)


@kernel
def improve(
    scratch: NDArray[np.void],
    task: Task,
    last: Floats32,
    bank: Floats32,
    places: Floats,
    spread: float,
    temperature: float,
) -> tuple[Floats32, bool]:
    """A better plan than `last`, from a block of samples for each row of `places` in the bank.

    The second result is false when every sample collides.
    """
    steps, blocks, top = len(last), len(places), task.limits.wheel_max
    bases = np.zeros((5, steps, 2), f32)
    for t in range(steps):
        bases[_LAST, t, 0], bases[_LAST, t, 1] = last[t, 0], last[t, 1]
        bases[_BACK_OFF, t, 0] = -task.course.direction * f32(0.4 if 3 * t < steps else 0.0)
    for row, pace in ((_PURSUE, f32(1)), (_CREEP, f32(0.4))):
        pursue(bases[row], task.start, task.course, task.limits, pace)

    b, noise = scratch[0], np.empty((2, len(bank), WIDTH), f32)
    mean, best = np.zeros((steps, 2), f32), np.zeros((steps, 2), f32)
    knots = np.empty((2, len(bank)), f32)
    least, total = f32(1e30), f32(0)
    # The last round tries the average: that of two ways round a rock leads straight into it.
    for block in range(blocks + 1):
        if block < blocks:
            recipe = _RECIPES[block % len(_RECIPES)]
            base = bases[int(recipe[0])]
            _draw(
                noise, bank, places[block], f32(spread * recipe[1] * top), f32(spread * recipe[2])
            )
        elif total > 0:
            base = mean
            _scale(mean, f32(1) / total)
        else:
            return best, False
        roll_out(b, task, base, noise)
        if block == blocks:
            break

        winner = -1
        was = least
        for i in range(WIDTH):
            if b.collided[i] == 0 and b.cost[i] < least:
                winner, least = i, b.cost[i]
        if winner >= 0:
            fade = f32(math.exp(max((least - was) / temperature, -60.0)))
            total *= fade
            _scale(mean, fade)
            _scale(best, f32(0))
            for axis in range(2):
                for knot in range(len(bank)):
                    knots[axis, knot] = noise[axis, knot, winner]
            _add(best, base, f32(1), knots, task.stride)
        weights = f32(0)
        _scale(knots, f32(0))
        for i in range(WIDTH):
            excess = (b.cost[i] - least) / f32(temperature)
            if b.collided[i] == 0 and excess < 7:
                weight = math.exp(-excess)
                weights += weight
                for axis in range(2):
                    for knot in range(len(bank)):
                        knots[axis, knot] += weight * noise[axis, knot, i]
        if weights > 0:
            total += weights
            _add(mean, base, weights, knots, task.stride)
    sound = b.collided[0] == 0 and b.cost[0] < least + 2 * temperature
    return mean if sound else best, True


@inline
def _scale(values: Floats32, factor: float) -> None:
    for row in range(values.shape[0]):
        for col in range(values.shape[1]):
            values[row, col] = values[row, col] * factor if factor > 0 else f32(0)
