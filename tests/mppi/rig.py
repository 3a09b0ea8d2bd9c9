"""One robot on a base of its own, which shares no code with the controller."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
import shapely

from stalc.core.geometry import Pose
from stalc.core.polyline import Polyline
from stalc.core.raster import Grid, Raster
from stalc.mission.control import ControlSettings
from stalc.mission.vehicle import VehicleSettings
from stalc.protocol.state import State, Trajectory
from stalc.robot.motion import Reference, Response, Teammate
from stalc.robot.mppi.controller import Controller
from stalc.robot.mppi.local_map import LocalMapBuilder
from stalc.robot.mppi.problem import ControlProblemBuilder
from stalc.robot.perception.costmap import OBSTACLE, UNKNOWN, Costmap
from stalc.robot.safety.collision_monitor import check_command

VEHICLE = VehicleSettings()
DT = 1 / 15


def costmap_of(boxes=(), cost=OBSTACLE, cell=0.25, bounds=(-20, -20, 120, 40)):
    """Free ground but for every cell that a box (west, south, east, north) reaches into."""
    west, south, east, north = bounds
    costs = np.zeros((round((north - south) / cell), round((east - west) / cell)), np.uint8)
    for left, low, right, high in boxes:
        rows = slice(math.floor((low - south) / cell), math.ceil((high - south) / cell))
        cols = slice(math.floor((left - west) / cell), math.ceil((right - west) / cell))
        costs[rows, cols] = cost
    return Costmap(0.0, Pose(west, south), cell, costs)


def body(x, y, yaw, vehicle=VEHICLE):
    corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * (vehicle.length, vehicle.width) / 2
    return shapely.Polygon(Pose(x, y, yaw).apply(corners))


def teammate(x, y, yaw=0.0, speed=0.0, stamp=0.0, **facts):
    """A robot that drives straight on for five seconds."""
    along = speed * DT * np.arange(76 if speed else 1)
    poses = np.array([x, y, yaw]) + np.outer(along, (math.cos(yaw), math.sin(yaw), 0))
    return Teammate(Trajectory(stamp, DT, poses), **facts)


@dataclass
class Base:
    delay: float = 0.0
    acceleration: float = 2.5
    bias: float = 0.0
    turn_gain: float = 1.0


@dataclass
class Run:
    rows: np.ndarray
    """Time, x, y, yaw, speed, turn rate, then the commanded speed and turn rate."""
    guarded: int
    controller: Controller

    def __getattr__(self, name):
        names = ("time", "x", "y", "yaw", "speed", "turn", "told_speed", "told_turn")
        return self.rows[:, names.index(name)]

    def miss(self, goal):
        return math.dist(self.rows[-1, 1:3], goal)

    def clearance(self, boxes, vehicle=VEHICLE):
        walls = shapely.union_all([shapely.box(*box) for box in boxes])
        return min(body(*row[1:4], vehicle).distance(walls) for row in self.rows)


def follow(
    path,
    start=(0.0, 0.0, 0.0),
    *,
    seconds=30.0,
    costmap=None,
    base=None,
    speed=2.0,
    heading=None,
    teammates=lambda now: (),
    vehicle=VEHICLE,
    settings=None,
    **options,
):
    """Drive along `path` until the robot has stood for a second, or time is up."""
    path, base = Polyline(np.array(path, float)).resampled(0.1), base or Base()
    along, nearest, costmap = Polyline(path).distances, 0, costmap or costmap_of()
    controller = Controller(vehicle, settings or ControlSettings(), **options)
    (x, y, yaw), v, w, veer = start, 0.0, 0.0, 0.0
    queue = deque([(0.0, 0.0)] * round(base.delay * 60))
    rows, guarded, standing = [], 0, 0
    while len(rows) * DT < seconds and standing < 15:
        now = len(rows) * DT
        nearest += np.hypot(*(path[nearest : nearest + 15] - (x, y)).T).argmin()
        ahead = path[nearest : np.searchsorted(along, along[nearest] + 12)]
        state, others = State(now, Pose(x, y, yaw), v, w + veer), teammates(now)
        wanted, _ = controller.update(now, state, Reference(ahead, speed, heading), costmap, others)
        command = check_command(
            wanted, state, costmap, others, vehicle, response=controller.response
        )
        if command != wanted:
            controller.overrule(now, command)
            guarded += 1
        rows.append((now, x, y, yaw, v, w + veer, *command))
        standing = standing + 1 if wanted == (0, 0) and v == 0 else 0
        for _ in range(4):
            queue.append(command)
            told_v, told_w = queue.popleft()
            most, most_turn = base.acceleration / 60, min(2.0, base.acceleration / 0.845) / 60
            v += min(max(told_v - v, -most), most)
            w += min(max(told_w * base.turn_gain - w, -most_turn), most_turn)
            veer = base.bias if abs(v) > 0.05 else 0.0
            x, y = x + v / 60 * math.cos(yaw), y + v / 60 * math.sin(yaw)
            yaw += (w + veer) / 60
    return Run(np.array(rows), guarded, controller)


def busy_scene(teammates=2, seed=0):
    """What `Controller.update` takes in a wood, with patches of rough and of unseen ground."""
    rng = np.random.default_rng(seed)
    trees = [
        (x, y, x + 0.7, y + 0.7) for x, y in rng.uniform(-13, 13, (70, 2)) if abs(y - 0.3) > 2.5
    ]
    costmap = costmap_of(trees, bounds=(-14, -14, 14, 14))
    costmap.costs[50:58, 70:80], costmap.costs[58:66, 88:] = 120, UNKNOWN
    places = rng.uniform((-10, 4, -0.2), (12, 10, 0.5), (teammates, 3))
    mates = [
        teammate(*at, speed=1.5 * (i % 2), has_right_of_way=True) for i, at in enumerate(places)
    ]
    along = np.linspace(0, 12, 49)
    path = np.column_stack([along, 0.6 * np.sin(along / 3)])
    return (
        Reference(path, 2.0, 0.3),
        costmap,
        mates,
        Raster(Grid(-50, 50, 1, 100, 100), rng.random((100, 100))),
    )


def problem_for(state, reference, costmap, teammates, visibility, slopes=None):
    maps, response = LocalMapBuilder(VEHICLE, None, visibility, slopes), Response(0.0, 2.5)
    builder = ControlProblemBuilder(VEHICLE, ControlSettings())
    return builder.build(state, (0.3, -0.2), response, reference, maps, costmap, teammates)
