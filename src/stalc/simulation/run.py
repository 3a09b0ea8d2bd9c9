"""A whole drive in one process: the world, the robots and the base station, in lockstep."""

from collections.abc import Callable

from stalc.base.pipeline import Planned, Planner
from stalc.base.supervisor.commander import Commander
from stalc.core import progress
from stalc.core.cache import Cache
from stalc.core.errors import StalcError
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Orders, Status
from stalc.protocol.relay import BASE, Relay
from stalc.robot.autopilot import Autopilot
from stalc.robot.perception.costmap import Costmap
from stalc.robot.perception.network import load_network
from stalc.robot.readings import Sensing
from stalc.scenario.model import Scenario
from stalc.simulation.air import Air
from stalc.simulation.drive import Drive
from stalc.simulation.events import Events, may_go_on
from stalc.simulation.mapping import MappingSensor
from stalc.simulation.recorder import Recorder
from stalc.simulation.same_world import require_same_world
from stalc.simulation.world import World

RADIO_RATE = 5.0
"""Statuses, orders and costmaps a second."""
STOOD_FOR = 30.0
"""Seconds without any robot moving after which a team that is presumed to have arrived has."""
MOVING = 0.05
"""m/s above which a robot is still on its way."""

Sensor = Callable[[World, str], Costmap | None]
"""Asked in every cycle for a robot's costmap, in its `odom`; None if there is no new one."""


class Simulation:
    """A drive that can be stepped, watched and changed on the way.

    Without a `planner` it keeps to the first plan, as under `replan: off`.
    """

    def __init__(
        self,
        scenario: Scenario,
        briefing: Briefing,
        *,
        planner: Planner | None = None,
        sensor: Sensor | None = None,
    ) -> None:
        self.world, self.air = World(scenario, briefing.starts), Air(scenario)
        self.commander = Commander(scenario, real=False, may_replan=planner is not None)
        self.autopilots: dict[str, Autopilot] = {}
        self.orders: Orders | None = None
        """The last that the base station gave."""
        self._scenario, self._planner = scenario, planner or Planner(scenario, Cache())
        self._look = sensor or _perception(scenario, lambda: self._on_air)
        self._events = Events(scenario)
        self._recorder = Recorder(scenario)
        rate = scenario.mission.control.rate
        self._dt, self._radio_every = 1 / rate, max(1, int(rate / RADIO_RATE))
        self._ticks, self._moved_at = 0, 0.0
        self._answer: Planned | None = None
        self._broken: set[str] = set()
        """In the last cycle. A robot that is mended has run for a cycle before it hears orders."""
        self.commander.offer(0.0, briefing)

    @property
    def finished(self) -> bool:
        """Whether there is a result that neither an event nor an unheard robot may yet change."""
        outcome = self.commander.outcome
        if not outcome or may_go_on(outcome, self._events.pending):
            return False
        return not outcome.is_presumed or self.world.time - self._moved_at > STOOD_FOR

    @property
    def _on_air(self) -> bool:
        return self._ticks % self._radio_every == 0

    def change(self, change: Change) -> None:
        """Make it happen now, and tell the base station."""
        self._announce(change)
        self._events.enact(change, self.world)

    def load(self, scenario: Scenario) -> Planned:
        """Go on with another mission, and begin a new record. With no plan, nothing changes."""
        require_same_world(self._scenario, scenario, self.world.bodies)
        now, planner = self.world.time, Planner(scenario, Cache())
        self._answer = planned = planner.plan(self.commander.opening(scenario))
        self.commander.load(now, scenario)
        self.commander.offer(now, planned.briefing)
        self._planner, self._recorder = planner, Recorder(scenario)
        self._events.pending.clear()
        return planned

    def step(self) -> None:
        """One control cycle."""
        world, now, on_air = self.world, self.world.time, self._on_air
        for change in self._events.due(now, world):
            self._announce(change)
        for name, body in world.bodies.items():
            self._recorder.track(name, body.state)
            self._moved_at = now if abs(body.state.speed) > MOVING else self._moved_at
            if name not in self.autopilots:
                self.autopilots[name] = Autopilot(name, needs_imu=world.in_field)
                self.autopilots[name].sense(now, Sensing(by_sensors=True))
        running = [
            robot for name, robot in self.autopilots.items() if not world.bodies[name].broken
        ]
        if on_air:
            self.air.update(world.states)
            self._send_orders(now, [robot for robot in running if robot.name not in self._broken])
        self._broken = {name for name, body in world.bodies.items() if body.broken}
        for robot in running:
            for reading in world.readings(robot.name):
                robot.sense(now, reading)
            if costmap := self._look(world, robot.name):
                robot.sense(now, costmap)
            world.command(robot.name, now, robot.step(now))
        if on_air:
            self._send_statuses(now, running)
        world.advance(self._dt)
        self._ticks += 1

    def run(self) -> Drive:
        """Step to the end. A plan that waits gets approval, unless it gives up part of a goal."""
        commander = self.commander
        while not self.finished:
            self.step()
            if commander.proposal and not commander.outcome:
                commander.approve(self.world.time)
            if self._ticks % 50 == 0:
                progress.report("Driving", commander.done)
        progress.report("Driving", 1.0)
        return self.record()

    def record(self) -> Drive:
        """The drive so far."""
        self._report()
        return self._recorder.finish(
            self.world.time, self.commander.outcome, self.commander.failed_at
        )

    def _announce(self, change: Change) -> None:
        self._report()
        self.commander.change(self.world.time, change)
        self._recorder.change(self.world.time, change)

    def _report(self) -> None:
        commander, now = self.commander, self.world.time
        if briefing := commander.briefing:
            self._recorder.brief(now, briefing)
            if self._answer and self._answer.briefing is briefing:
                self._recorder.plans[briefing.revision] = self._answer
        if commander.is_under_way:
            sortie = commander.situation.sortie
            self._recorder.report(now, sortie, commander.outcome, commander.failed_at)

    def _send_orders(self, now: float, robots: list[Autopilot]) -> None:
        commander = self.commander
        if situation := commander.request(now):
            try:
                self._answer = self._planner.plan(situation)
                commander.offer(now, self._answer.briefing)
            except StalcError as error:
                commander.refuse(now, situation.revision, str(error))
        self.orders = orders = commander.step(now)
        self._report()
        for briefing in (commander.briefing, commander.maps):
            self._send(now, BASE, briefing, robots)
        self._send(now, BASE, orders, robots)
        self._send(now, BASE, commander.relay(now), robots)

    def _send_statuses(self, now: float, robots: list[Autopilot]) -> None:
        for sender in robots:
            if status := sender.status(now):
                self._recorder.hear(now, status)
            self._send(now, sender.name, status, robots)
        relays = [robot.inbox.relay(now) for robot in robots]
        for robot, relay in zip(robots, relays, strict=True):
            self._send(now, robot.name, relay, robots)
            if holder := robot.inbox.holder(now):
                self._send(now, holder, self.autopilots[holder].briefing, [robot])

    def _send(
        self,
        now: float,
        sender: str,
        message: Briefing | Orders | Status | Relay | None,
        robots: list[Autopilot],
    ) -> None:
        for robot in robots:
            if message and robot.name != sender and self.air.carries(sender, robot.name):
                robot.hear(now, message)
        if (
            sender != BASE
            and isinstance(message, Status | Relay)
            and self.air.carries(sender, BASE)
        ):
            self.commander.hear(now, message)


def _perception(scenario: Scenario, is_due: Callable[[], bool]) -> Sensor:
    kind = scenario.mission.simulation.perception
    if kind == "ideal":
        return lambda world, robot: world.costmap(robot) if is_due() else None
    network = load_network(scenario.mission.perception.weights) if kind == "terrainnet" else None
    sensor = MappingSensor(scenario, network)

    def look(world: World, robot: str) -> Costmap | None:
        if not is_due():
            return None
        poses = {name: state.pose for name, state in world.states.items()}
        return sensor.costmap(
            robot, world.time, poses, world.bodies[robot].odometry, exact=world.is_exact
        )

    return look


def start(planned: Planned) -> Simulation:
    """A simulation of the plan that plans again when things change."""
    return Simulation(planned.scenario, planned.briefing, planner=Planner.after(planned))


def simulate(planned: Planned) -> Drive:
    """Drive the plan in the built-in simulator, with the mission's events."""
    return start(planned).run()
