"""A whole drive in one process: the world, the robots and the base station, in lockstep."""

from collections.abc import Callable
from dataclasses import replace

from stalc.base.pipeline import Planned, Planner
from stalc.base.supervisor.commander import Commander
from stalc.core import progress
from stalc.core.errors import StalcError
from stalc.mission.changes import Change
from stalc.protocol.briefing import Briefing
from stalc.protocol.situation import Situation
from stalc.robot.autopilot import Autopilot
from stalc.robot.perception.costmap import Costmap
from stalc.robot.perception.network import load_network
from stalc.robot.readings import Sensing
from stalc.scenario.model import Scenario
from stalc.simulation.drive import Drive
from stalc.simulation.events import Events
from stalc.simulation.mapping import MappingSensor
from stalc.simulation.recorder import Recorder
from stalc.simulation.world import World

RADIO_RATE = 5.0
"""Statuses, orders and costmaps a second."""
BASE = ""

Link = Callable[[float, str, str], bool]
"""Whether, at a time, a message from the first gets to the second. The base station is `BASE`."""
Sensor = Callable[[World, str], Costmap | None]
"""Asked in every cycle for a robot's costmap, in its `odom`; None if there is no new one."""


class Simulation:
    """A drive that can be stepped, watched and changed on the way."""

    def __init__(
        self,
        scenario: Scenario,
        briefing: Briefing,
        *,
        replan: Callable[[Situation], Briefing] | None = None,
        link: Link = lambda now, sender, receiver: True,
        sensor: Sensor | None = None,
    ) -> None:
        self.world = World(scenario, briefing.starts)
        self.commander = Commander(scenario, real=False, may_replan=replan is not None)
        self.autopilots: dict[str, Autopilot] = {}
        self.link = link
        self.answer: Planned | None = None
        """For the record: whoever answers `replan` may put here what lay behind the answer."""
        self._plans: dict[int, Planned] = {}
        self._replan = replan
        self._look = sensor or _perception(scenario, lambda: self._on_air)
        self._events = Events(scenario)
        self._recorder = Recorder(scenario)
        rate = scenario.mission.control.rate
        self._dt, self._radio_every = 1 / rate, max(1, int(rate / RADIO_RATE))
        self._ticks = 0
        self.commander.offer(0.0, briefing)

    @property
    def finished(self) -> bool:
        """After a failure, an event that is still to come may give the team another chance."""
        return self.commander.ended or bool(self.commander.outcome and not self._events.pending)

    @property
    def _on_air(self) -> bool:
        return self._ticks % self._radio_every == 0

    def change(self, change: Change) -> None:
        """Make it happen now, and tell the base station."""
        self._announce(change)
        self._events.enact(change, self.world)

    def step(self) -> None:
        """One control cycle."""
        world, now, on_air = self.world, self.world.time, self._on_air
        for change in self._events.due(now, world):
            self._announce(change)
        for name, body in world.bodies.items():
            self._recorder.track(name, body.state)
            if name not in self.autopilots:
                self.autopilots[name] = Autopilot(name, needs_imu=world.in_field)
                self.autopilots[name].sense(now, Sensing(by_sensors=True))
        running = [
            robot for name, robot in self.autopilots.items() if not world.bodies[name].broken
        ]
        if on_air:
            self._send_orders(now, running)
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
        """Step to the end. A plan that waits for approval gets it."""
        while not self.finished:
            self.step()
            if self.commander.proposal:
                self.commander.approve(self.world.time)
            if self._ticks % 50 == 0:
                progress.report("Driving", self.commander.done)
        progress.report("Driving", 1.0)
        return self.record()

    def record(self) -> Drive:
        """The drive so far."""
        commander = self.commander
        drive = self._recorder.finish(self.world.time, commander.outcome, commander.failed_at)
        return replace(drive, plans=dict(self._plans))

    def _announce(self, change: Change) -> None:
        self.commander.change(self.world.time, change)
        self._recorder.change(self.world.time, change)

    def _send_orders(self, now: float, robots: list[Autopilot]) -> None:
        commander = self.commander
        if self._replan and (situation := commander.request(now)):
            try:
                commander.offer(now, self._replan(situation))
            except StalcError as error:
                commander.refuse(now, situation.revision, str(error))
        orders, briefing = commander.step(now), commander.briefing
        assert briefing is not None
        self._recorder.brief(now, briefing)
        if self.answer and self.answer.briefing is briefing:
            self._plans[briefing.revision] = self.answer
        for robot in robots:
            if self.link(now, BASE, robot.name):
                if robot.briefing is not briefing:
                    robot.hear(now, briefing)
                robot.hear(now, orders)

    def _send_statuses(self, now: float, robots: list[Autopilot]) -> None:
        for sender in robots:
            if status := sender.status(now):
                self._recorder.hear(now, status)
                if self.link(now, sender.name, BASE):
                    self.commander.hear(now, status)
                for robot in robots:
                    if robot is not sender and self.link(now, sender.name, robot.name):
                        robot.hear(now, status)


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
    planner = Planner.after(planned)

    def replan(situation: Situation) -> Briefing:
        simulation.answer = answer = planner.plan(situation)
        return answer.briefing

    simulation = Simulation(planned.scenario, planned.briefing, replan=replan)
    return simulation


def simulate(planned: Planned) -> Drive:
    """Drive the plan in the built-in simulator, with the mission's events."""
    return start(planned).run()
