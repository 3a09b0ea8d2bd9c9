"""What the viewer has heard: of the mission from the base station, and from the robots."""

import math
from dataclasses import replace

from stalc.base.supervisor.overview import Overview, RobotOverview
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Status, is_newer
from stalc.protocol.relay import LINK_TIMEOUT
from stalc_ros.base.planning_node import written
from stalc_ros.base.rviz import wording
from stalc_ros.base.rviz.sensors import Previews
from stalc_ros.base.rviz.site import Site
from stalc_ros.base.rviz.tools import Answer
from stalc_ros.common import topics
from stalc_ros.common.convert import decode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.frames import team_frame
from stalc_ros.common.mailbox import Mailbox
from stalc_ros.common.node import StalcNode

ANSWER_SHOWN = 30.0
"""Seconds: long enough to read a refusal, and to look at what it names."""
_DEPTH = 50
"""Messages that may wait for a step: more than a large team sends in that time."""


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
        self.site: Site | None = None
        self.mission: Overview | None = None
        self.causes: dict[int, str] = {}
        """Why each revision up to that in force was made."""
        self.silence = 0.0
        """Seconds for which the base station has not reported, once that is too long."""

    def update(self, now: float) -> None:
        for topic, box in self._boxes.items():
            for message in box.take(now):
                self._last[topic] = message
                if topic in (topics.BRIEFING, topics.PROPOSAL):
                    self._plans[topic] = decode.briefing(message)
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


class Tap:
    """A subscription that is held only while it is wanted, since the rest stays off the radio."""

    def __init__(self, node: StalcNode, topic: topics.Topic) -> None:
        self._node, self._topic = node, topic
        self._box: Mailbox | None = None

    def take(self, now: float, *, wanted: bool) -> list[Message]:
        if self._box and not wanted:
            self._node.close(self._box)
        self._box = (self._box or self._node.mailbox(self._topic, _DEPTH)) if wanted else None
        return self._box.take(now) if self._box else []


class StatusFeed:
    """Each robot's newest status, from itself or through teammates."""

    def __init__(self, node: StalcNode) -> None:
        self._statuses, self._relays = Tap(node, topics.STATUS), Tap(node, topics.RELAYS)
        self.newest: dict[str, Status] = {}

    def update(self, now: float, *, wanted: bool) -> None:
        relayed = [m for relay in self._relays.take(now, wanted=wanted) for m in relay.statuses]
        heard = relayed + self._statuses.take(now, wanted=wanted)
        heard.sort(key=lambda message: decode.seconds(message.stamp))
        for name, message in {message.state.name: message for message in heard}.items():
            status, old = decode.status(message), self.newest.get(name)
            if status.is_sound and (not old or is_newer(status.stamp, old.stamp, status.stamp)):
                self.newest[name] = status


class PreviewFeed:
    """The last costmap, or the last cloud, of each robot that is in touch and still sends them."""

    def __init__(self, node: StalcNode, topic: topics.Topic) -> None:
        self._tap = Tap(node, topic)
        self.current: Previews = {}

    def update(
        self, now: float, robots: list[RobotOverview], statuses: dict[str, Status], *, wanted: bool
    ) -> None:
        arrived = {each.header.frame_id: each for each in self._tap.take(now, wanted=wanted)}
        before, self.current = self.current, {}
        for robot in robots if wanted else ():
            status, name = statuses.get(robot.name), robot.name
            if not (status and status.odom) or wording.is_stale(robot):
                continue
            if message := arrived.get(team_frame(name, "odom")):
                self.current[name] = status, message
            elif name in before and abs(status.stamp - before[name][0].stamp) < LINK_TIMEOUT:
                self.current[name] = before[name]
