"""What the viewer has heard from the base station."""

import math
from dataclasses import replace

from stalc.base.supervisor.overview import Overview, RobotOverview
from stalc.core.geometry import Points, stack
from stalc.protocol.briefing import Briefing
from stalc.protocol.relay import LINK_TIMEOUT
from stalc_ros.base.planning_node import scenario_of, written
from stalc_ros.base.rviz.site import Site
from stalc_ros.base.rviz.tools import Answer
from stalc_ros.common import topics
from stalc_ros.common.convert import decode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import StalcNode

ANSWER_SHOWN = 30.0
"""Seconds: long enough to read a refusal, and to look at what it names."""


class MissionFeed:
    """The base station's word on the mission in hand. What is of another mission is left out."""

    def __init__(self, node: StalcNode) -> None:
        self._node = node
        self._boxes = {
            topic: node.mailbox(topic)
            for topic in (
                *(topics.MISSION, topics.SITUATION, topics.GRAPH),
                *(topics.BRIEFING, topics.PROPOSAL, topics.ANSWERS),
            )
        }
        self._last: dict[topics.Topic, Message] = {}
        self._plans: dict[topics.Topic, Briefing] = {}
        self._landmarks: tuple[Message | None, Points] = None, stack([])
        self.site: Site | None = None
        self.mission: Overview | None = None
        self.causes: dict[int, str] = {}
        """Why each revision up to that in force was made."""
        self.silence = 0.0
        """Seconds for which the base station has not reported, once that is too long."""

    def listen(self, now: float) -> None:
        """Take in the small messages whose age counts. Call it also while nothing is drawn."""
        self._take(now, topics.MISSION, topics.ANSWERS)

    def update(self, now: float) -> None:
        self._take(now, topics.SITUATION, topics.GRAPH, topics.BRIEFING, topics.PROPOSAL)
        if not (report := self._last.get(topics.MISSION)):
            return
        self._open_site(report.mission)
        # Our own simulators stop the clock, and so the reports, for as long as planning takes.
        in_lockstep = self._node.count_publishers(topics.STEPPED.name)
        silence = self._age(topics.MISSION, now)
        self.silence = silence if silence >= LINK_TIMEOUT and not in_lockstep else 0.0
        mission = decode.overview(report)
        aged = (
            replace(
                robot, age=robot.age + self.silence, expected_in=robot.expected_in - self.silence
            )
            for robot in mission.robots
        )
        self.mission = replace(mission, robots=tuple(aged))
        if plan := self.briefing:
            earlier = {n: cause for n, cause in self.causes.items() if n < plan.revision}
            self.causes = earlier | {plan.revision: plan.cause}

    @property
    def briefing(self) -> Briefing | None:
        """The plan in force."""
        return self._plan(topics.BRIEFING)

    @property
    def proposal(self) -> Briefing | None:
        """The plan that waits for approval."""
        waiting = self.mission and self.mission.proposal
        plans = self.briefing, self._plan(topics.PROPOSAL)
        return next((plan for plan in plans if plan and plan.revision == waiting), None)

    @property
    def graph(self) -> Message | None:
        graph = self._last.get(topics.GRAPH)
        return graph if graph and self._is_ours(graph.situation.mission_id) else None

    @property
    def landmarks(self) -> Points:
        """Where the observers and goals of the newest graph are."""
        graph = self.graph
        if graph is not self._landmarks[0]:
            known = scenario_of(graph.situation) if graph else None
            observers, goals = (known.observers, known.goals) if known else ((), ())
            places = [each.centre for each in observers] + [each.position for each in goals]
            self._landmarks = graph, stack(places)
        return self._landmarks[1]

    @property
    def placed(self) -> list[RobotOverview]:
        """The robots that can be drawn. One that has never said where it is, is at its start."""
        starts, found = self.briefing.starts if self.briefing else {}, []
        for robot in self.mission.robots if self.mission else ():
            if math.isfinite(sum(robot.pose)):
                found.append(robot)
            elif robot.name in starts:
                found.append(replace(robot, pose=starts[robot.name]))
        return found

    def answer(self, now: float) -> Answer | None:
        """To the last click, while that is recent."""
        if self._age(topics.ANSWERS, now) > ANSWER_SHOWN:
            return None
        return Answer.model_validate_json(self._last[topics.ANSWERS].data)

    def _take(self, now: float, *wanted: topics.Topic) -> None:
        for topic in wanted:
            for message in self._boxes[topic].take(now):
                self._last[topic] = message
                if topic in (topics.BRIEFING, topics.PROPOSAL):
                    self._plans[topic] = decode.briefing(message)

    def _age(self, topic: topics.Topic, now: float) -> float:
        taken_at = self._boxes[topic].taken_at
        return math.inf if taken_at is None else now - taken_at

    def _is_ours(self, mission_id: int) -> bool:
        return bool(self.site and self.site.scenario.mission_id == mission_id)

    def _plan(self, topic: topics.Topic) -> Briefing | None:
        plan = self._plans.get(topic)
        return plan if plan and self._is_ours(plan.mission_id) else None

    def _open_site(self, mission_id: int) -> None:
        """A restarted base station may have a plan and ask for none, and a new one has none yet."""
        if self._is_ours(mission_id):
            return
        plan = self._last.get(topics.BRIEFING)
        situations = filter(None, [self._last.get(topics.SITUATION), plan and plan.situation])
        situation = next((each for each in situations if each.mission_id == mission_id), None)
        self.site, self.causes = situation and Site(written(situation)), {}
