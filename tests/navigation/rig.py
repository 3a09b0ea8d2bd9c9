"""Hand-made graphs and plans, and a team that obeys its navigators blindly, with no avoidance."""

import itertools
import math
from dataclasses import replace

import numpy as np

from stalc.base.allocation.allocator import allocate
from stalc.core.geometry import Pose
from stalc.core.polyline import Polyline
from stalc.core.raster import Raster
from stalc.graph.model import Edge, Graph, Node, Overwatch
from stalc.pathfinding.search import least_cost_path
from stalc.pathfinding.slopes import Travel
from stalc.pathfinding.travel import travel_map
from stalc.planner.plan import Plan
from stalc.protocol.messages import Mode, Orders, Phase, Status, Stop
from stalc.protocol.state import State, Trajectory
from stalc.robot.navigation.navigator import Navigator
from stalc.scenario.model import Goal, Robot
from stalc.simulation.contacts import ContactLog
from stalc.simulation.ideal import IdealSensor
from tests.scenes import NAMES, flat_terrain, scene

TICK = 0.2
ROOMS = {"A": (10, 10), "B": (50, 10), "C": (10, 42), "D": (50, 42), "L": (30, 10), "M": (30, 42)}
WALLS = [
    (-1, 20, 8.5, 32, 3),
    (11.5, 20, 61, 32, 3),
    (20, -1, 40, 8.5, 3),
    (20, 11.5, 40, 20, 3),
    (20, 32, 40, 38, 3),
    (20, 46, 40, 53, 3),
]
"""Four rooms in a row. Lanes that fit one robot join B to A, with L in the middle, and A to C."""


def wall(x0, y0, x1, y1):
    """An unmapped one."""
    return {
        "position": [(x0 + x1) / 2, (y0 + y1) / 2],
        "radius": 0.3,
        "length": math.dist((x0, y0), (x1, y1)),
        "heading": math.degrees(math.atan2(y1 - y0, x1 - x0)),
    }


def lane(west, east, y, width, height):
    """Two blocks that leave only a lane of that width, along y."""
    return [(west, -1, east, y - width / 2, 3), (west, y + width / 2, east, height + 1, 3)]


def brief(
    size,
    nodes,
    routes,
    *,
    boxes=(),
    cell=0.5,
    seen=(),
    placed=None,
    watch=(),
    unmapped=(),
    **sections,
):
    """A scenario and its briefing. A route names a node for each step; its last is a goal.

    `seen` are boxes of open ground, and `watch` holds (node, edge, post).
    """
    terrain = flat_terrain(*size, boxes, cell)
    sections.setdefault("control", {"samples": 360})
    sections["simulation"] = {"unmapped_obstacles": unmapped, **sections.get("simulation", {})}
    routes = dict(zip(NAMES, routes, strict=False))
    scenario = scene(terrain, (0, 0), (0, 0), len(routes), **sections)
    placed = dict(zip(NAMES, placed or (), strict=False))
    ends = [route[-1] for route in routes.values()]
    scenario = replace(
        scenario,
        robots=tuple(
            Robot(name, placed.get(name, nodes[route[0]]), name in placed)
            for name, route in routes.items()
        ),
        goals=tuple(Goal(nodes[end], ends.count(end)) for end in dict.fromkeys(ends)),
    )
    open_ground = flat_terrain(*size, [(*box, 1) for box in seen], cell).surface
    visibility = Raster(terrain.grid, 0.8 * open_ground)
    travel = travel_map(Raster(terrain.grid, terrain.obstacles), visibility, scenario.mission.robot)
    steps = {
        name: ((route[0],) * 2, *itertools.pairwise(route), (route[-1],) * 2)
        for name, route in routes.items()
    }
    links = {link for route in steps.values() for link in route if link[0] != link[1]}
    graph = Graph(
        {name: Node(name, at, 1) for name, at in nodes.items()},
        {(a, b): Edge(a, b, least_cost_path(travel, nodes[a], nodes[b]), 0, 1) for a, b in links},
        tuple(Overwatch(node, tuple(edge), 5, 1.0, np.array([post])) for node, edge, post in watch),
        {name: route[0] for name, route in routes.items()},
        tuple(dict.fromkeys(ends)),
        Raster(terrain.grid, (open_ground == 0).astype(int)),
        visibility,
        Travel.of(travel, None, scenario.mission.vehicle),
    )
    plan = Plan(status="feasible", cost=0, bound=0, solver="hand", seconds=0, routes=steps)
    return scenario, allocate(scenario, graph, plan)


class Puppets:
    """Robots that slide along whatever their navigators give them, and brake for its end."""

    def __init__(self, scenario, briefing):
        self.briefing, self.time = briefing, 0.0
        self.navigators = {name: Navigator(name, briefing) for name in briefing.legs}
        self.states = {name: State(0.0, pose) for name, pose in briefing.starts.items()}
        self.tracks = {name: [pose.position] for name, pose in briefing.starts.items()}
        self.heard = {name: {} for name in self.navigators}
        self.guidance = {}
        self.orders = Orders(0.0, briefing.revision, Mode.GO)
        self.held, self.unlinked, self.dead = set(), set(), set()
        self.hears = lambda sender, receiver: True
        self._sensor, self._log = IdealSensor(scenario), ContactLog(scenario)
        self._costmaps = {}

    @property
    def contacts(self):
        return self._log.contacts

    @property
    def done(self):
        alive = (navigator for name, navigator in self.navigators.items() if name not in self.dead)
        return all(navigator.progress.phase is Phase.DONE for navigator in alive)

    def at(self, name):
        return self.states[name].pose.position

    def exposed(self, name):
        return self.briefing.visibility.at(self.at(name)) > 0

    def put(self, name, x, y):
        self.states[name] = State(self.time, Pose(x, y))

    def step(self):
        alive = [name for name in self.navigators if name not in self.dead]
        statuses = [self._drive(name) for name in alive]
        for status, receiver in itertools.product(statuses, alive):
            if receiver != status.name and self.hears(status.name, receiver):
                self.heard[receiver][status.name] = status
        self.time += TICK
        self._log.check(self.time, {name: state.pose for name, state in self.states.items()})

    def run(self, seconds, until=lambda: False):
        """Whether `until` came true in time."""
        for _ in range(round(seconds / TICK)):
            if until():
                return True
            self.step()
        return False

    def finish(self, seconds=400):
        assert self.run(seconds, lambda: self.done), {
            n: p.progress for n, p in self.navigators.items()
        }
        assert not self.contacts, self.contacts
        for goal in self.briefing.goals:
            there = [
                name
                for name in self.states
                if math.dist(self.at(name), goal.position) < goal.radius
            ]
            assert len(there) >= goal.robots - len(self.dead)

    def _drive(self, name):
        state, navigator = self.states[name], self.navigators[name]
        if self._costmaps.get(name, (None,))[0] != state.pose:
            self._costmaps[name] = state.pose, self._sensor.costmap(self.time, state.pose)
        held, linked = name in self.held, name not in self.unlinked
        self.guidance[name] = guidance = navigator.step(
            self.time,
            state,
            self._costmaps[name][1],
            self.heard[name],
            self.orders,
            linked=linked,
            held=held,
        )
        trajectory = Trajectory(self.time, 1.0, np.array([state.pose]))
        status = Status(name, self.time, state, trajectory, navigator.progress)
        pose, speed = state.pose, 0.0
        if reference := guidance.reference:
            path = np.vstack([pose.position, reference.path[1:]])
            speed = min(
                reference.speed, state.speed + 2.5 * TICK, math.sqrt(2.5 * Polyline(path).length)
            )
            (x, y), (x0, y0) = Polyline(path).points_at([speed * TICK])[0].tolist(), pose.position
            pose = Pose(x, y, math.atan2(y - y0, x - x0))
            self.tracks[name].append((x, y))
        self.states[name] = State(self.time + TICK, pose, speed)
        return replace(status, stop=Stop.HELD) if held else status
