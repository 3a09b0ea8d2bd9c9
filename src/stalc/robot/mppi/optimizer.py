"""One update of model predictive path integral control: sample, weigh, average."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stalc.core.compiling import Floats32, f32, inline, kernel
from stalc.core.geometry import Floats
from stalc.robot.mppi.block import WIDTH
from stalc.robot.mppi.kinematics import NOT_FINITE, drive
from stalc.robot.mppi.problem import ControlProblem
from stalc.robot.mppi.program import Program
from stalc.robot.mppi.pure_pursuit import pursue
from stalc.robot.mppi.rollout import read_start, roll_out

_BANK = 1024
"""Noise sequences drawn in advance. A block takes its speed and its turn noise from two places."""
_NOISE_KINDS = ((0.4, 0), (1.2, 0), (0.4, 1), (0.8, 1), (0.4, 2), (0.7, 2))
"""Seconds over which a kind of noise is smooth, and how many times it is differenced."""
_COLLISION = 2.0**100
"""The cost of a sample that collides."""
_COOLING = (1.0, 0.2, 1e-8)
"""Shares of the temperature at which to average, until one is good. The last picks the best."""
_GOOD_AVERAGE = 4
"""Temperatures by which an average may cost more than the best sample."""
_NEGLIGIBLE = 7
"""Temperatures above the best sample at which another counts for a thousandth, and is left out."""
_BACK_OFF_SPEED, _BACK_OFF_SHARE = 0.4, 1 / 3
"""m/s at which a robot backs off, and for what share of the horizon: enough to swing its nose."""
_CREEP_PACE = 0.4
"""The share of the top speed at which a robot creeps, for bends too tight to take fast."""

_BLOCKED, _FOUND, _NOT_FINITE = range(3)
_MANOEUVRES = 5
_LAST, _BRAKE, _BACK_OFF, _PURSUE, _CREEP = range(_MANOEUVRES)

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
    for smooth, order in _NOISE_KINDS:
        sources = np.arange(-3 * smooth, times[-1] + 3 * smooth, smooth / 2)
        bumps = np.exp(-0.5 * ((times[:, None] - sources) / smooth) ** 2)
        drawn = bumps @ rng.standard_normal((len(sources), _BANK // (2 * len(_NOISE_KINDS))))
        if order:
            drawn *= (1 - np.exp(-((np.maximum(times + seconds, 0) / smooth) ** 2)))[:, None]
        drawn = np.diff(drawn, order, axis=0)[-knots:]
        kinds.append(drawn / drawn.std())
    bank = rng.permutation(np.hstack(kinds), axis=1)
    return np.stack([bank, -bank], axis=-1).reshape(knots, -1).astype(f32, order="C")


class Sampling(NamedTuple):
    """The noise of one update, and how its samples are weighed."""

    bank: Floats32
    places: Floats
    """For each block, from 0 to 1: where in the bank its speed and its turn noise begin."""
    spread: float
    """Scales the noise."""
    temperature: float


def optimise(
    scratch: NDArray[np.void],
    problem: ControlProblem,
    program: Program,
    last: Floats32,
    sampling: Sampling,
    so_far: Floats,
) -> tuple[Floats32, Floats] | None:
    """A better plan than `last`, and the poses `so_far` followed by its own. None if all collide.

    Raises `FloatingPointError` if a cost or a motion is not finite, and whatever a plug-in raises.
    """
    plan, outcome = _improve(scratch, problem, program, last, sampling)
    if outcome == _BLOCKED:
        return None
    if outcome == _FOUND:
        poses, _ = drive(so_far, problem.start, plan, problem.limits, program.steer_one)
        if math.isfinite(plan.sum()):
            return plan, poses
    raise FloatingPointError(NOT_FINITE)


@kernel
def _improve(
    scratch: NDArray[np.void],
    problem: ControlProblem,
    program: Program,
    last: Floats32,
    sampling: Sampling,
) -> tuple[Floats32, int]:
    b, bases = scratch[0], _manoeuvres(problem, program.steer_one, last)
    at_start = read_start(b, problem)
    noise = np.empty((2, len(sampling.bank), WIDTH), f32)
    costs, least = np.empty((len(sampling.places), WIDTH), f32), f32(_COLLISION)
    for block in range(len(costs)):
        base = _draw(noise, problem.limits.wheel_max, sampling, block)
        roll_out(b, problem, program, at_start, bases[base], noise)
        finite = True
        for i in range(WIDTH):
            finite &= _is_finite(b.cost[i]) & _is_finite(b.x[i])
            costs[block, i] = f32(_COLLISION) if b.collided[i] else b.cost[i]
            least = min(least, costs[block, i])
        if not finite:
            return last, _NOT_FINITE
    if least >= _COLLISION:
        return last, _BLOCKED

    # The average of two ways round a rock leads straight into it. A colder one picks a side.
    for share in _COOLING:
        plan = _average(problem, sampling, bases, costs, least, f32(share * sampling.temperature))
        roll_out(b, problem, program, at_start, plan, noise)
        if not b.collided[0] and b.cost[0] < least + _GOOD_AVERAGE * sampling.temperature:
            break
    return plan, _FOUND


@inline
def _is_finite(value: float) -> bool:
    """By the bits of its exponent, since fastmath takes every number to be finite."""
    return f32(value).view(np.int32) & 0x7F800000 != 0x7F800000


@inline
def _manoeuvres(problem: ControlProblem, model: int, last: Floats32) -> Floats32:
    """The plans round which the samples are drawn."""
    steps = len(last)
    bases = np.zeros((_MANOEUVRES, steps, 2), f32)
    for t in range(steps):
        bases[_LAST, t, 0], bases[_LAST, t, 1] = last[t, 0], last[t, 1]
        if t < _BACK_OFF_SHARE * steps:
            bases[_BACK_OFF, t, 0] = -problem.scene.direction * f32(_BACK_OFF_SPEED)
    for row, pace in ((_PURSUE, f32(1)), (_CREEP, f32(_CREEP_PACE))):
        pursue(bases[row], problem, model, pace)
    return bases


@inline
def _draw(noise: Floats32, top_speed: float, sampling: Sampling, block: int) -> int:
    """Fill in a block's noise, and name its plan. Its first sample tries that plan as it is."""
    bank, recipe = sampling.bank, block % len(_RECIPES)
    for axis in range(2):
        size = f32(sampling.spread * _RECIPES[recipe, 1 + axis])
        size *= f32(1) if axis else top_speed
        first = np.uint64(2 * int(sampling.places[block, axis] * (bank.shape[1] - WIDTH) / 2))
        for knot in range(len(bank)):
            for i in range(WIDTH):
                noise[axis, knot, i] = size * bank[knot, first + np.uint64(i)]
            noise[axis, knot, 0] = 0
    return int(_RECIPES[recipe, 0])


@inline
def _average(
    problem: ControlProblem,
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
            counts = excess < _NEGLIGIBLE * temperature
            weights[i] = math.exp(-excess / temperature) if counts else f32(0)
            weight += weights[i]
        if weight > 0:
            shares[_draw(noise, problem.limits.wheel_max, sampling, block)] += weight
            total += weight
            for axis in range(2):
                for knot in range(knots):
                    offset = f32(0)
                    for i in range(WIDTH):
                        offset += weights[i] * noise[axis, knot, i]
                    offsets[axis, knot + 1] += offset

    plan = np.empty(bases.shape[1:], f32)
    for t in range(len(plan)):
        knot, along = t // problem.stride, (t % problem.stride + 1) / problem.stride
        for axis in range(2):
            value = (1 - along) * offsets[axis, knot] + along * offsets[axis, knot + 1]
            for base in range(len(bases)):
                value += shares[base] * bases[base, t, axis]
            plan[t, axis] = value / total
    return plan
