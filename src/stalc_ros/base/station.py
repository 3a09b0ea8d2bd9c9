"""A `Commander` with its mission file: taking another file, and outliving a restart."""

from collections.abc import Callable
from pathlib import Path

from stalc.base.supervisor.commander import Commander
from stalc.core.errors import InputError
from stalc.mission.reader import read_mission
from stalc.protocol.messages import Status
from stalc.protocol.relay import Relay
from stalc.scenario.load import load_scenario
from stalc.simulation.same_world import require_same_world
from stalc_ros.base.day_file import Day, DayFiles
from stalc_ros.base.plan_exchange import PlanExchange, read_weights
from stalc_ros.common.convert import decode
from stalc_ros.common.node import StalcNode
from stalc_ros.common.parameters import CommanderParameters, new_day


class Station:
    """A day is taken up again if the base is given its number, or once one of its robots is heard.

    So a team that has been restarted as a whole begins afresh, with the same mission too.
    """

    def __init__(self, node: StalcNode[CommanderParameters]) -> None:
        self._node, self._real = node, node.settings.real
        self.mission_file = Path(node.settings.mission).absolute()
        self._first = load_scenario(read_mission(self.mission_file))
        day, memory = node.settings.day or new_day(), node.settings.memory
        self.commander = Commander(self._first, real=self._real, day=day)
        self.plans = PlanExchange(node, self.commander)
        self._days = DayFiles(Path(memory).expanduser()) if memory else None
        self._tried: set[int] = set()
        self._has_recalled = False
        self._try(self._recall, node.now(), day)

    def hear(self, now: float, message: Status | Relay) -> None:
        """Pass a message to the commander, once the day that it belongs to has been taken up."""
        for status in message.statuses if isinstance(message, Relay) else [message]:
            if status.day not in self._tried and not self._has_recalled:
                self._try(self._recall, now, status.day)
        if isinstance(message, Status):  # Only a robot within reach can hand over its plan.
            self.plans.fetch_newer_plan(message)
        self.commander.hear(now, message)

    def load(self, now: float, file: Path) -> None:
        """Begin a sortie with another mission. One that is refused changes nothing."""
        self.commander.opening(self.commander.scenario)  # Before seconds go into the terrain.
        scenario = load_scenario(read_mission(file))
        if not self._real:
            require_same_world(self._first, scenario, self.commander.fleet.entries)
        weights = read_weights(scenario.mission)
        self.commander.load(now, scenario)
        self.plans.begin(weights)
        self.mission_file = file

    def remember(self, now: float) -> None:
        self._try(self._write, now)

    def _try(self, deed: Callable[..., None], *arguments: object) -> None:
        """A team can go on without the memory, so that is no reason to end."""
        try:
            deed(*arguments)
        except InputError as error:
            self._node.keep_warning(f"the base station's memory fails: {error}")

    def _write(self, now: float) -> None:
        if not self._days:
            return
        commander, scenario = self.commander, self.commander.scenario
        day = Day.model_construct(
            first_mission_id=self._first.mission_id,
            mission_id=scenario.mission_id,
            mission=scenario.mission,
            mission_file=self.mission_file,
            revision=commander.briefing.revision if commander.briefing else None,
            memory=commander.memory(),
        )
        self._days.write(now, day, self.plans.in_force)

    def _recall(self, now: float, number: int) -> None:
        """Unless the base station has been started with a mission that was not that day's."""
        self._tried.add(number)
        if not (found := self._days and self._days.read(number)):
            return
        (day, plan), scenario = found, self._first
        if scenario.mission_id not in (day.first_mission_id, day.mission_id):
            return
        if scenario.mission_id != day.mission_id:
            scenario = load_scenario(day.mission)
        if scenario.mission_id != day.mission_id:
            raise InputError(f"the files of {day.mission_file} have changed since it was loaded.")
        weights = read_weights(scenario.mission)
        self.commander.recall(now, scenario, day.memory, plan and decode.briefing(plan))
        self.plans.begin(weights, plan)
        self.mission_file, self._has_recalled = day.mission_file, True
        self._node.get_logger().info(f"going on with sortie {day.memory.situation.sortie}")
