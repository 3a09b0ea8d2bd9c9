"""What the base station tells its operator."""

from collections.abc import Callable, Sequence

from stalc.base.supervisor.commander import Commander
from stalc.base.supervisor.notice import tell_proposal
from stalc.base.supervisor.overview import overview
from stalc.mission.changes import Change
from stalc.protocol.messages import Mode, Orders
from stalc.simulation.events import may_go_on
from stalc_msgs.action import RunMission
from stalc_ros.common import topics
from stalc_ros.common.actions import Followers
from stalc_ros.common.convert import encode
from stalc_ros.common.node import Every, StalcNode
from stalc_ros.common.runner_channel import Note, runner

PROGRESS_RATE = 1.0
"""Hz: enough for a progress bar."""
APPROVE = "`stalc team approve`, or ros2 service call /stalc/approve std_srvs/srv/Trigger"


class MissionReporter:
    """Gives the mission's state to its topic, the action `run_mission`, the log and the runner."""

    def __init__(self, node: StalcNode, commander: Commander, abort: Callable[[], None]) -> None:
        self.notice = ""
        self._node, self._commander = node, commander
        self._proposal = -1
        self._progress_due = Every(PROGRESS_RATE)
        self._statuses = node.outbox(topics.MISSION)
        self._followers = Followers(node, RunMission, "/stalc/run_mission", abort)

    @property
    def is_followed(self) -> bool:
        """Whether the action has a goal, which counts as approval of the first plan."""
        return bool(self._followers)

    def report(self, now: float, orders: Orders, events_to_come: Sequence[Change]) -> None:
        """A mission is not done while a simulated event may yet set the team going again."""
        commander, outcome = self._commander, self._commander.outcome
        may_revive = outcome and commander.briefing and may_go_on(outcome, events_to_come)
        absent = commander.absent
        status = encode.overview(overview(commander, orders, absent), now, absent)
        status.done = status.done and not may_revive
        self._statuses.publish(status)
        result = RunMission.Result(failure=status.failure, reason=status.notice)
        self._followers.report(RunMission.Feedback(status=status), result, done=status.done)
        if orders.revision >= 0 and orders.mode is not Mode.WAIT and self._progress_due(now):
            runner().send(Note("progress", share=status.progress))
        if orders.revision >= 0 and status.proposal != self._proposal:
            self._proposal = status.proposal
            if commander.proposal:
                words = status.notice if outcome else tell_proposal(commander.proposal)
                self._node.get_logger().warning(f"{words}. To approve it: {APPROVE}")
                runner().send(Note("proposal", words))
        if status.notice != self.notice:
            if not outcome and commander.faults not in self.notice:
                self._node.warn(commander.faults)
            else:
                self._node.get_logger().info(status.notice or "driving")
            self.notice = status.notice
