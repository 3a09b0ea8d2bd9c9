"""One robot's autopilot: its sensors and the radio in, a velocity out."""

from stalc.core.errors import InputError
from stalc.mission.actors import RobotSpec
from stalc.mission.control import ControlSettings
from stalc.mission.validation import validate
from stalc.robot.autopilot import Autopilot
from stalc.robot.motion import STOP
from stalc.robot.mppi import controller
from stalc.robot.navigation import local_planner
from stalc_msgs.action import FollowPlan
from stalc_ros.common.actions import Followers
from stalc_ros.common.convert import decode
from stalc_ros.common.node import StalcNode, spin
from stalc_ros.common.parameters import ControllerParameters
from stalc_ros.robot import follow_plan
from stalc_ros.robot.platform_driver import PlatformDriver
from stalc_ros.robot.radio import Radio


class ControllerNode(StalcNode[ControllerParameters]):
    """Connects an `Autopilot` to its robot's base and to the team."""

    def __init__(self) -> None:
        super().__init__("controller", ControllerParameters)
        if not self.robot:
            raise InputError("a controller must run in its robot's namespace.")
        validate(RobotSpec, {"name": self.robot}, "the controller's namespace")
        controller.warm_up()
        local_planner.warm_up()
        self.autopilot = Autopilot(self.robot, needs_imu=bool(self.settings.imu_topic))
        self._platform = PlatformDriver(self)
        self._radio = Radio(self, self.autopilot)
        self._followers = Followers(self, FollowPlan, "follow_plan", self._cancel)
        self.start(ControlSettings().rate, ready=self._radio.has_ordered_plan)

    def step(self, now: float) -> None:
        self._radio.listen(now)
        for reading in self._platform.readings(now):
            self.autopilot.sense(now, reading)
        self._platform.send(now, self.autopilot.step(now))
        if (briefing := self.autopilot.briefing) and (message := self._radio.hand_on(briefing)):
            self._platform.place_map(briefing, decode.pose(message.map_origin))
            self.pacer.set_rate(briefing.settings.control.rate)
        self._radio.pass_on(now)
        status = self.autopilot.status(now)
        if status and self._radio.tell(now, status) and self._followers:
            follow_plan.report(self._followers, status)

    def health(self) -> tuple[bool, str]:
        stop, cause = self.autopilot.standstill
        words = stop.name.lower().replace("_", " ") if stop else "running"
        return not stop, f"{words}: {cause}" if cause else words

    def finish(self) -> None:
        self._platform.send(self.now(), STOP)

    def _cancel(self) -> None:
        self.autopilot.cancel()
        self._platform.send(self.now(), STOP)


def main() -> None:
    spin(ControllerNode)
