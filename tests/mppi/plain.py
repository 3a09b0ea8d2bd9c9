"""The controller's model and costs in plain array code, one step for all samples at a time.

It runs on NumPy, to check the compiled rollout, and on torch, as the model for `pytorch-mppi`.
"""

import math
from types import SimpleNamespace

import numpy as np

from stalc.robot.mppi.costs import FADE, HEADING_RADIUS, PATH_WIDTH
from stalc.robot.mppi.local_map import COMFORT
from stalc.robot.mppi.problem import ARRIVAL_RADIUS
from stalc.robot.mppi.reference_path import SPACING


class Plain:
    """A state is a row of x, y, yaw, speed, turn rate, their last changes, the metres remaining
    along the path, off it and undriven, and the tangent that the sample is measured against."""

    def __init__(self, problem, weights, steps, xp=np):
        self.xp, self.problem, self.steps = xp, problem, steps
        self.limits = type(problem.limits)(*map(float, problem.limits))
        self.weights, path, scene = weights, problem.path, problem.scene
        self.route = SimpleNamespace(
            table=xp.asarray(path.table),
            length=float(path.length),
            start=float(path.start),
            direction=float(scene.direction),
            goal_cos=float(scene.goal_cos),
            goal_sin=float(scene.goal_sin),
            braking=float(scene.braking.deceleration),
        )

    def start(self):
        start, left = self.problem.start, self.route.length - self.route.start
        yaw = math.atan2(start.sin, start.cos)
        return np.array(
            [0, 0, yaw, start.speed, start.turn_rate, 0, 0, left, 0, left, 0, 0, 0, 0, 0]
        )

    def dynamics(self, state, wanted, t):
        xp, limits, route, dt = self.xp, self.limits, self.route, self.limits.interval
        x, y, yaw, speed, turn, _, _, remaining, _, undriven, *tangent = state.T
        if t % self.problem.stride == 0:
            along = (
                route.length - remaining + route.direction * speed * self.problem.stride * dt / 2
            )
            row = self._whole(along / SPACING + 0.5, len(route.table))
            tangent = [*route.table[row].T, (route.length - row * SPACING).clip(0, None)]

        asked = wanted[:, 0].clip(limits.speed_min, limits.speed_max)
        middle = (limits.wheel_min + limits.wheel_max) / 2
        sharpest = (asked.clip(0, middle) - limits.wheel_min) / limits.half_track
        turning = wanted[:, 1].clip(-sharpest, sharpest) - turn
        turning = turning.clip(-limits.turn_change, limits.turn_change)
        taken = abs(turn + turning) * limits.half_track
        spare = limits.speed_change - abs(turning) * limits.half_track
        speeding = asked.clip(limits.wheel_min + taken, limits.wheel_max - taken) - speed
        speeding = speeding.clip(-spare, spare)
        speed, turn = speed + speeding, turn + turning
        x, y = x + speed * dt * xp.cos(yaw), y + speed * dt * xp.sin(yaw)

        path_x, path_y, cos, sin, beyond = tangent
        remaining = beyond - (x - path_x) * cos - (y - path_y) * sin
        off_path = (y - path_y) * cos - (x - path_x) * sin
        motion = [x, y, yaw + turn * dt, speed, turn, speeding / dt, turning / dt]
        return xp.stack([*motion, remaining, off_path, undriven - abs(speed) * dt, *tangent], 1)

    def cost(self, state, t):
        """This step's share of the mean cost, and whether each sample collides at it."""
        xp, weights, route = self.xp, self.weights, self.route
        x, y, yaw, speed, _, speeding, turning, remaining, off, undriven, _, _, *path, _ = state.T
        cos, sin, off, half = xp.cos(yaw), xp.sin(yaw), abs(off), self.limits.half_track
        to_go = xp.maximum(xp.hypot(remaining, off), undriven)
        near = (1 - (to_go / HEADING_RADIUS) ** 2 / 2).clip(0, None) ** 2
        far = (to_go / ARRIVAL_RADIUS).clip(None, 1)
        aside = (route.table[-1, 1] - y) * cos - (route.table[-1, 0] - x) * sin
        huber = xp.where(off < PATH_WIDTH, off**2 / (2 * PATH_WIDTH), off - PATH_WIDTH / 2)
        cost = (
            weights.goal_distance * (to_go + (speed**2 - 2 * route.braking * to_go).clip(0, None))
            - weights.goal_heading * near * (1 + cos * route.goal_cos + sin * route.goal_sin) / 2
            + weights.pointing * (1 - far) * abs(aside)
            + weights.path_distance * huber
            + weights.path_heading * far * (1 - route.direction * (cos * path[0] + sin * path[1]))
            + weights.smoothness * (speeding**2 + (turning * half) ** 2)
        ) / self.steps
        if t == 0:
            last_speeding = float(self.problem.scene.last_acceleration)
            last_turning = float(self.problem.scene.last_turn_acceleration)
            jerk = (speeding - last_speeding) ** 2 + ((turning - last_turning) * half) ** 2
            cost = cost + 0.3 * weights.smoothness * jerk
        if (t + 1) % self.problem.stride and t + 1 < self.steps:
            return cost, False
        mapped, collides = self._maps(x, y, cos, sin, speed, to_go, off, t)
        return cost + mapped * (t % self.problem.stride + 1) / self.steps, collides

    def _maps(self, x, y, cos, sin, speed, to_go, off, t):
        xp, maps, weights = self.xp, self.problem.local_map, self.weights
        spare = x * 0 + COMFORT
        for ahead, left, radius in maps.discs.tolist():
            at = x + ahead * cos - left * sin, y + ahead * sin + left * cos
            spare = xp.minimum(spare, self._under(maps.distance, *at) - radius)
        close = 0.4 * (1 - spare / COMFORT).clip(0, 1) ** 2 * to_go.clip(None, 1)
        nose = xp.where(speed < 0, -float(maps.nose), float(maps.nose))
        ground = self._under(maps.ground, x + nose * cos, y + nose * sin)
        rash = (speed - float(self.problem.scene.unseen_speed)).clip(0, None) + (-speed).clip(
            0, None
        )
        ground = xp.where(ground == 255, 5 * rash, (ground / 200).clip(None, 1) * abs(speed) / 2)
        depth = self._under(maps.lane_depth, x, y)
        early = self._under(maps.lane_vacated, x, y) - (t + 1) * self.limits.interval
        cost = (
            weights.costmap * (ground + close + 5 * (-spare).clip(0, None))
            + weights.teammates * depth * (1 + early / FADE).clip(0, 1)
            + weights.visibility * self._under(maps.seen, x, y) * off.clip(None, 1)
        )
        if maps.rise_east.values.size > 1:
            roll = (
                self._under(maps.rise_east, x, y) * sin - self._under(maps.rise_north, x, y) * cos
            )
            cost = cost + weights.side_slope * ((abs(roll) - 1) / 0.3).clip(0, 1)
        return cost, (spare < 0) | ((depth > 0) & (early > 0))

    def _under(self, layer, x, y):
        a, b, c, d, e, f = layer.placement
        rows, cols = layer.values.shape
        row, col = self._whole(d * x + e * y + f, rows), self._whole(a * x + b * y + c, cols)
        return self.xp.asarray(layer.values)[row, col]

    def _whole(self, values, count):
        return self.xp.asarray(values.clip(0, count - 1), dtype=self.xp.int64)

    def roll_out(self, plans):
        """The cost of each plan, whether it collides, and the state in which it ends."""
        state = self.xp.asarray(np.tile(self.start(), (len(plans), 1)), dtype=plans.dtype)
        total, collided = 0, False
        for t in range(self.steps):
            state = self.dynamics(state, plans[:, t], t)
            cost, collides = self.cost(state, t)
            total, collided = total + cost, collided | collides
        return total, collided, state
