"""System identification: how the base really answers commands, learnt while driving.

Radio and drivers delay a command, a loaded base speeds up more slowly than its data sheet says,
skid steer turns less than it is told, and a soft tyre pulls to one side.
"""

import math

import numpy as np

from stalc.core.compiling import clip, inline, kernel
from stalc.core.geometry import Floats, Pose
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import SIGMAS, State
from stalc.robot.motion import Command, Response

LONGEST_DELAY = 1.0
"""Seconds of delay that the controller can allow for."""
TURN_GAINS = (0.2, 1.6)
"""The turn rates for each rad/s commanded that it can allow for."""
_DELAYS = np.append(np.arange(0.0, LONGEST_DELAY + 0.01, 1 / 30), np.arange(1.1, 2.01, 0.15))
"""The delays that are tried, in seconds. The longest serve only to tell that they are too long."""
_LATE_FOR, _WEAK_FOR = 0.5, 1.5
"""A base is beyond those limits once it has seemed so for so many seconds, or while it was told to
turn by so many radians. Less may be a few commands that were lost."""
_STRENGTHS = 0.8 ** np.arange(11)
"""Shares of the stated acceleration. A model runs for each of these with each delay."""
_HISTORY = 2.6
"""Seconds of commands that are kept: the longest delay, the oldest usable state, and a cycle."""
_OLDEST_STATE = 0.5
"""Seconds beyond which one state says nothing about the next."""
_LONG_AGO = -1e18
"""The time of a command that was never sent."""
_MEMORY = 60.0
"""Seconds over which evidence of delay and acceleration fades."""
_INFORMATIVE = 0.25
"""m/s by which recent commands must differ to teach anything about delay and acceleration."""
_WORST_SPEED_MISS, _WORST_TURN_MISS = 0.5, 0.5
"""In m/s and rad/s. A larger miss is a bump or a slip, and counts as no more than this."""
_INERTIA = 0.45
"""A model's error is multiplied by its ratio to the believed acceleration, to this power."""
_STRENGTH_BIAS, _DELAY_BIAS = 1e-4, 1e-5
"""Error, in m²/s, added for each step away from the data sheet, so that it wins a tie."""
_ROLLING, _TURNING = 0.1, 0.05
"""The speed in m/s above which a base veers, and the turn rate in rad/s that shows its gain."""
_FULL_VEER = 0.2
"""m/s up to which the correction for veer fades in, so that a start has no jump in it."""
_WORST_VEER = 0.3
"""The veer in rad/s beyond which a fit is not believed."""
_SPEED_LEAD, _TURN_LEAD = 0.4, 0.5
"""In m/s and rad/s: how far commands may run ahead of the base, to overcome a drag."""
_FIRST_DOUBTS, _GROUND_CHANGES = (0.5, 0.04), (0.015, 0.002)
"""Standard deviations of the turn gain and the veer: at first, and of their change over a metre."""
_TURN_NOISE = 0.016
"""rad/s by which the ground upsets the turn rate, averaged over a second."""
_SAME_DELAY = 0.003
"""Misses, in rad²/s, added for each second by which a turn's delay differs from the speed's."""
_GAIN_KNOWN = 0.15
"""The standard deviation below which the turn gain is known."""
_TOLD, _GAIN, _VEER, _GAIN_DOUBT, _BOTH, _VEER_DOUBT, _MISSES = range(7)
"""A model of turning: the command as it has taken effect, a Kalman filter, and its misses."""


class SystemIdentifier:
    """Fits a `Response` to the commands sent and the odometry, and predicts the base with it."""

    def __init__(self, vehicle: VehicleSettings, rate: float) -> None:
        self.response = Response(0.0, vehicle.max_acceleration)
        self._vehicle, self._interval = vehicle, 1 / rate
        self._sent = np.zeros((math.ceil(_HISTORY * rate), 3))
        """Rows of time, speed and turn rate, the newest first."""
        self._speeds = np.zeros((len(_STRENGTHS), len(_DELAYS)))
        self._errors = np.zeros_like(self._speeds)
        self._turning = np.zeros((len(_DELAYS), _MISSES + 1))
        """A model for each delay, since a base may be quicker to turn than to speed up."""
        self._turning[:, [_GAIN, _GAIN_DOUBT, _VEER_DOUBT]] = 1.0, *np.square(_FIRST_DOUBTS)
        self.turns_known = False
        self.fault = ""
        """Why the base cannot be controlled, if it cannot."""
        self._stamp, self._proof = -math.inf, 0.0
        self._sent[:, 0] = _LONG_AGO

    @property
    def accelerations(self) -> tuple[float, float]:
        """Of speed and turn rate, from the last two commands."""
        (time, speed, turn), (before, last_speed, last_turn) = self._sent[:2].tolist()
        elapsed = max(time - before, 1e-3)
        return (speed - last_speed) / elapsed, (turn - last_turn) / elapsed

    def record(self, now: float, command: Command) -> None:
        """Note what went to the base. A second command at the same time replaces the first."""
        if now < self._sent[0, 0]:
            self._sent[:] = (_LONG_AGO, 0.0, 0.0)
        if now > self._sent[0, 0]:
            self._sent[1:] = self._sent[:-1]
        self._sent[0] = now, *command

    def observe(self, state: State) -> None:
        """Learn from a new measurement of the base's motion."""
        elapsed, self._stamp = state.stamp - self._stamp, state.stamp
        if elapsed < 0 or elapsed > _OLDEST_STATE:
            self._speeds[:] = state.speed
            self._turning[:, _TOLD] = state.turn_rate / self.response.turn_gain
        elif elapsed > 0 and self._sent[:, 1:].any():
            self._learn(state, elapsed)
        else:  # Whatever moves the base now is not ours.
            self._speeds[:] = state.speed

    def _learn(self, state: State, elapsed: float) -> None:
        vehicle, sent = self._vehicle, self._sent
        measured = (float(state.stamp), float(state.speed), float(state.turn_rate))
        rates = (vehicle.max_acceleration, self.response.acceleration)
        delay, acceleration = _learn_speed(
            sent, self._speeds, self._errors, measured, elapsed, rates
        )
        best = _learn_turn(
            sent, self._turning, measured, elapsed, vehicle.max_turn_acceleration, delay
        )
        told, gain, veer, doubt, *_ = self._turning[best].tolist()
        self.turns_known, (weakest, strongest) = doubt < _GAIN_KNOWN**2, TURN_GAINS
        self.response = Response(
            min(delay, LONGEST_DELAY),
            acceleration,
            min(max(gain, weakest), strongest),
            min(max(veer, -_WORST_VEER), _WORST_VEER),
            min(float(_DELAYS[best]), LONGEST_DELAY),
        )
        fault, share, surely = "", 0.0, SIGMAS * math.sqrt(doubt)
        if delay > LONGEST_DELAY + 0.05:
            fault = f"its base does not obey a command within {LONGEST_DELAY:g} s"
            share = elapsed / _LATE_FOR
        elif not weakest - surely < gain < strongest + surely:
            fault = f"its base turns at {max(gain, 0):.0%} of the rate that it is told"
            share = abs(told) * max(gain, 1.0) * elapsed / _WEAK_FOR
        self._proof = self._proof + share if fault else 0.0
        self.fault = fault if self._proof > 1 else ""

    def predict(self, now: float, state: State) -> tuple[Floats, State]:
        """The poses until a command sent `now` takes effect, and the state to plan from then."""
        measured = (*map(float, state.pose), float(state.speed), float(state.turn_rate))
        times = (float(min(max(state.stamp, now - _OLDEST_STATE), now)), float(now), self._interval)
        response = self.response
        poses, speed, turn = _predict(
            self._sent, measured, times, tuple(response), self._vehicle.max_turn_acceleration
        )
        # Going on from the last command, not from the measured motion, keeps commands smooth
        # and lets them build up against a drag. They may not run away from the base, though.
        _, told_speed, told_turn = self._sent[0].tolist()
        told_turn = told_turn * response.turn_gain + self._bias(told_speed)
        speed = min(max(told_speed, speed - _SPEED_LEAD), speed + _SPEED_LEAD)
        turn = min(max(told_turn, turn - _TURN_LEAD), turn + _TURN_LEAD)
        return poses, State(now + response.delay, Pose(*poses[-1].tolist()), speed, turn)

    def command_for(self, speed: float, turn: float) -> Command:
        """The command that makes the real base move so."""
        vehicle = self._vehicle
        turn = (turn - self._bias(speed)) / self.response.turn_gain
        taken = min(abs(turn) * vehicle.track / 2, vehicle.max_speed)
        return Command(max(min(speed, vehicle.max_speed - taken), -vehicle.max_reverse_speed), turn)

    def _bias(self, speed: float) -> float:
        return self.response.turn_bias * min(abs(speed) / _FULL_VEER, 1.0)


@inline
def _in_force(sent: Floats, time: float) -> int:
    """The row of the last command that was sent by `time`."""
    row = 0
    while row < len(sent) - 1 and sent[row, 0] > time:
        row += 1
    return row


@inline
def _follow(sent: Floats, axis: int, value: float, end: float, span: float, rate: float) -> float:
    """Where a rate-limited `value` gets to under the commands of the `span` seconds to `end`."""
    time = end - span
    for row in range(len(sent) - 1, -1, -1):
        until = min(sent[row - 1, 0], end) if row else end
        if until > time:
            value += clip(sent[row, axis] - value, -rate * (until - time), rate * (until - time))
            time = until
        if until >= end:
            break
    return value


@kernel
def _learn_speed(
    sent: Floats,
    speeds: Floats,
    errors: Floats,
    measured: tuple[float, float, float],
    elapsed: float,
    rates: tuple[float, float],
) -> tuple[float, float]:
    """Advance every model by one measurement, and return the best one's delay and acceleration.

    `rates` are the stated acceleration and the one that is believed so far.
    """
    (stamp, speed, _), believed = measured, rates[1]
    # A steady command teaches nothing: all that the models then miss is the ground's doing.
    lowest = highest = sent[0, 1]
    for row in range(len(sent)):
        lowest, highest = min(lowest, sent[row, 1]), max(highest, sent[row, 1])
    evidence = elapsed if highest - lowest > _INFORMATIVE else 0.0
    doubts = [max(rates[0] * s / believed, believed / rates[0] / s) ** _INERTIA for s in _STRENGTHS]
    keep, least, delay, strength = 1 - evidence / _MEMORY, 1e30, 0.0, 1.0
    for j in range(len(_DELAYS)):
        end = stamp - _DELAYS[j]
        first = _in_force(sent, end - elapsed)
        for i in range(len(_STRENGTHS)):
            rate = rates[0] * _STRENGTHS[i]
            miss = speed - _follow(sent[: first + 1], 1, speeds[i, j], end, elapsed, rate)
            speeds[i, j] = speed - miss * (1 - elapsed)  # Drawn to the truth, lest it drift.
            errors[i, j] = keep * errors[i, j] + evidence * min(miss * miss, _WORST_SPEED_MISS**2)
            # Bumps flatter a sluggish model, and a robot that believes one never finds out better.
            # So a belief, at first the data sheet's, holds until another is clearly better.
            score = errors[i, j] * doubts[i] + _STRENGTH_BIAS * i + _DELAY_BIAS * j
            if score < least:
                least, delay, strength = score, _DELAYS[j], _STRENGTHS[i]
    return delay, rates[0] * strength


@kernel
def _learn_turn(
    sent: Floats,
    models: Floats,
    measured: tuple[float, float, float],
    elapsed: float,
    acceleration: float,
    speed_delay: float,
) -> int:
    """Advance every model by one measurement, and return the row of the best."""
    stamp, speed, turn = measured
    moving, least, best = 1.0 if abs(speed) > _ROLLING else 0.0, 1e30, 0
    for j in range(len(_DELAYS)):
        m = models[j]
        told = m[_TOLD] = _follow(sent, 2, m[_TOLD], stamp - _DELAYS[j], elapsed, acceleration)
        m[_GAIN_DOUBT] += _GROUND_CHANGES[0] ** 2 * abs(speed) * elapsed
        m[_VEER_DOUBT] += _GROUND_CHANGES[1] ** 2 * abs(speed) * elapsed
        miss = clip(turn - m[_GAIN] * told - m[_VEER] * moving, -_WORST_TURN_MISS, _WORST_TURN_MISS)
        m[_MISSES] += elapsed * (miss * miss - m[_MISSES] / _MEMORY)
        if moving or abs(told) > _TURNING:
            on_gain = m[_GAIN_DOUBT] * told + m[_BOTH] * moving
            on_veer = m[_BOTH] * told + m[_VEER_DOUBT] * moving
            expected = on_gain * told + on_veer * moving + _TURN_NOISE**2 / elapsed
            m[_GAIN] += on_gain / expected * miss
            m[_VEER] += on_veer / expected * miss
            m[_GAIN_DOUBT] -= on_gain * on_gain / expected
            m[_BOTH] -= on_gain * on_veer / expected
            m[_VEER_DOUBT] -= on_veer * on_veer / expected
        # Until turning has shown otherwise, it is as late as speeding up.
        score = m[_MISSES] + _SAME_DELAY * abs(_DELAYS[j] - speed_delay)
        if score < least:
            least, best = score, j
    return best


@kernel
def _predict(
    sent: Floats,
    start: tuple[float, ...],
    times: tuple[float, float, float],
    response: tuple[float, ...],
    turn_acceleration: float,
) -> tuple[Floats, float, float]:
    x, y, yaw, speed, turn = start
    stamp, now, interval = times
    delay, acceleration, gain, bias, turn_delay = response
    steps = math.ceil((now + delay - stamp) / interval - 1e-6)
    poses = np.empty((steps + 1, 3))
    poses[0, 0], poses[0, 1], poses[0, 2] = x, y, yaw
    told, time = (turn - (bias if abs(speed) > _ROLLING else 0.0)) / gain, stamp - delay
    for t in range(steps):
        span = now - (steps - 1 - t) * interval - time
        time += span
        speed = _follow(sent, 1, speed, time, span, acceleration)
        told = _follow(sent, 2, told, time + delay - turn_delay, span, turn_acceleration)
        turn = gain * told + (bias if abs(speed) > _ROLLING else 0.0)
        x, y = x + speed * span * math.cos(yaw), y + speed * span * math.sin(yaw)
        yaw += turn * span
        poses[t + 1, 0], poses[t + 1, 1], poses[t + 1, 2] = x, y, yaw
    return poses, speed, turn
