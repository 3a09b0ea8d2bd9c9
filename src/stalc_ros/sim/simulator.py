"""The built-in simulator. Its robots look like real ones, and its clock waits for every node."""

import time
from pathlib import Path

from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from stalc.core.geometry import Pose
from stalc.mission.changes import Change
from stalc.mission.reader import read_mission
from stalc.protocol.relay import RELAY_RATE
from stalc.scenario.load import load_scenario
from stalc.simulation.air import Air
from stalc.simulation.events import Events
from stalc.simulation.mapping import Sensors, open_sensors
from stalc.simulation.world import World
from stalc_msgs import msg
from stalc_ros.common import topics
from stalc_ros.common.convert import decode, encode
from stalc_ros.common.node import Every, StalcNode
from stalc_ros.common.parameters import SimulatorParameters
from stalc_ros.sim.roster import robot_names
from stalc_ros.sim.simulated_robot import SimulatedRobot

RETRY = 0.1
"""Seconds of real time after which a tick is sent again, for a node that was not ready."""
LONGEST_RETRY = 1.0


class Simulator(StalcNode[SimulatorParameters]):
    """The node that owns the simulated world and its clock, and ticks once all have stepped.

    Another simulator overrides how the sensors, the world and the robots are made.
    """

    def __init__(self, name: str = "simulator") -> None:
        super().__init__(name, SimulatorParameters)
        self._scenario = load_scenario(read_mission(Path(self.settings.mission)))
        self._events = Events(self._scenario)
        self._world: World | None = None
        self._sensors = self._open_sensors()
        self._time, self._dt = 0.0, 1 / self._scenario.mission.control.rate
        self._members: set[str] = set()
        self._stepped: set[str] = set()
        self._ticked_at = self._retried_at = time.monotonic()
        self._diagnosis_due, self._air_due = Every(1.0), Every(RELAY_RATE)
        self._air, self._air_out = Air(self._scenario), self.outbox(topics.AIR)

        self._robots = {r: self._make_robot(r) for r in robot_names(self._scenario.mission)}
        self._truth, self._event_out = map(self.outbox, (topics.TRUTH, topics.EVENTS))
        self._proposals, self._refusals = map(self.mailbox, (topics.PROPOSAL, topics.REFUSAL))
        self._changes = self.mailbox(topics.CHANGES, 100)
        self._ticks = self.outbox(topics.CLOCK)
        self._acks = self.mailbox(topics.STEPPED, 200, wake=self._take_acks)
        self.create_timer(RETRY, self._retry)

    def finish(self) -> None:
        if self._sensors:
            self._sensors.close()

    def _open_sensors(self) -> Sensors | None:
        is_sighted = self._scenario.mission.simulation.is_sighted
        return open_sensors(self._scenario) if is_sighted else None

    def _make_world(self, starts: dict[str, Pose]) -> World:
        return World(self._scenario, starts)

    def _make_robot(self, name: str) -> SimulatedRobot:
        return SimulatedRobot(self, name, self._scenario)

    def _take_acks(self) -> None:
        stamp = encode.stamp(self._time)
        for ack in self._acks.take(self._time):
            self._members.add(ack.frame_id)
            if ack.stamp == stamp:
                self._stepped.add(ack.frame_id)
        self._advance()

    def _retry(self) -> None:
        """Ever more rarely: on a busy machine, the answers would take time from the late node."""
        now = time.monotonic()
        waited = now - self._ticked_at
        if waited < RETRY or now - self._retried_at < min(waited / 2, LONGEST_RETRY):
            return
        self._retried_at = now
        if self._time > 0:  # A node that has died is no longer waited for.
            alive = self.get_publishers_info_by_topic(topics.STEPPED.name)
            self._members &= {f"{n.node_namespace.rstrip('/')}/{n.node_name}" for n in alive}
        if not self._advance():
            self._ticks.publish(Clock(clock=encode.stamp(self._time)))

    def _advance(self) -> bool:
        """One tick on, if every node has done this one."""
        assembled = self._time > 0 or len(self._members) >= self.settings.lockstep
        if not (assembled and self._stepped >= self._members and self._has_first_answer()):
            return False
        if factor := self.settings.real_time_factor:
            time.sleep(max(0.0, self._ticked_at + self._dt / factor - time.monotonic()))
        self._ticked_at = time.monotonic()
        self._stepped.clear()
        if self._world:
            self._move(self._world)
        self._time += self._dt
        self._ticks.publish(Clock(clock=encode.stamp(self._time)))
        if self._diagnosis_due(self._time):
            self.diagnose(self._time, 1 / self._dt)
        return True

    def _has_first_answer(self) -> bool:
        """The robots stand where the first plan has them."""
        if not self._world and (first := self._proposals.take(self._time)):
            self._world = self._make_world(decode.poses(first[0].starts))
            self._world.time = self._time
            self.close(self._proposals)
        return bool(self._world or self._refusals.peek())

    def _move(self, world: World) -> None:
        for name in world.bodies:
            self._robots[name].obey(world)
        world.advance(self._dt)
        for message in self._changes.take(world.time):
            self._events.enact(Change.model_validate_json(message.data), world)
        for change in self._events.due(world.time, world):
            self._event_out.publish(String(data=change.model_dump_json(exclude_none=True)))
        for name in world.bodies:
            if name not in self._robots:
                self._robots[name] = self._make_robot(name)
            self._robots[name].sense(world, self._sensors)
        if self._air_due(world.time):
            self._tell_of_air(world)
        self._truth.publish(
            msg.Truth(stamp=encode.stamp(world.time), robots=encode.states(world.states))
        )

    def _tell_of_air(self, world: World) -> None:
        before = self._air.cut
        self._air.update(world.states)
        if (cut := self._air.cut) != before:
            senders, receivers = [link[0] for link in cut], [link[1] for link in cut]
            self._air_out.publish(msg.Air(senders=senders, receivers=receivers))
