"""Draws the mission for rviz, in standard messages and one tree of frames."""

from collections import defaultdict

from tf2_msgs.msg import TFMessage

from stalc.core.geometry import Pose
from stalc.protocol.briefing import Briefing
from stalc.protocol.messages import Status
from stalc.report.palette import robot_colour
from stalc.robot.perception.costmap import Costmap
from stalc_ros.base.planning_node import scenario_of
from stalc_ros.base.rviz import plans, robots
from stalc_ros.common import topics
from stalc_ros.common.convert import decode, standard
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.mailbox import Mailbox
from stalc_ros.common.node import StalcNode


class MissionView:
    """The topics for rviz. Only what someone subscribes to is drawn, so idle it costs nothing."""

    def __init__(self, node: StalcNode) -> None:
        self._node = node
        self._origin = 0.0, 0.0
        self._briefing: Briefing | None = None
        self._shown: tuple[Briefing, int] | None = None
        self._causes: dict[int, str] = {}
        self._team: dict[str, Status] = {}
        self._costmaps: dict[str, Costmap] = {}
        self._colours: dict[str, str] = defaultdict(lambda: robot_colour(len(self._colours)))
        self._proposal: Message | None = None
        self._report: Message | None = None
        self._statuses: Mailbox | None = None
        self._previews: Mailbox | None = None

        self._terrain, self._visibility, self._graph, self._routes = map(
            node.outbox,
            (topics.TERRAIN_VIEW, topics.VISIBILITY_VIEW, topics.GRAPH_VIEW, topics.ROUTES_VIEW),
        )
        self._robots, self._costmap_view, self._tf, self._tf_static = map(
            node.outbox, (topics.ROBOTS_VIEW, topics.COSTMAPS_VIEW, topics.TF, topics.TF_STATIC)
        )
        self._graphs, self._briefings, self._proposals, self._reports = map(
            node.mailbox, (topics.GRAPH, topics.BRIEFING, topics.PROPOSAL, topics.MISSION)
        )

    def draw(self, now: float) -> None:
        if _watched(self._terrain, self._visibility, self._graph):
            for message in self._graphs.take(now):
                self._draw_graph(message)
        self._draw_routes(now)
        costmaps_watched = _watched(self._costmap_view)
        team_watched = costmaps_watched or _watched(self._robots)
        self._statuses = self._while(team_watched, self._statuses, topics.STATUS)
        self._previews = self._while(costmaps_watched, self._previews, topics.PREVIEWS)
        if self._briefing and self._statuses:
            self._draw_robots(now, self._briefing, self._statuses)
        if self._briefing and self._previews:
            self._draw_costmaps(now, self._previews)

    def _while(self, wanted: bool, box: Mailbox | None, topic: topics.Topic) -> Mailbox | None:
        """What no one subscribes to stays off the radio."""
        if box and not wanted:
            self._node.close(box)
        return (box or self._node.mailbox(topic, 50)) if wanted else None

    def _draw_graph(self, message: Message) -> None:
        scenario, graph = scenario_of(message.situation), decode.graph(message)
        origin = scenario.terrain.grid.bounds[:2]
        _, _, east, north = scenario.terrain.grid.bounds
        middle = standard.write_pose(Pose((east - origin[0]) / 2, (north - origin[1]) / 2))
        site = standard.write_transform(0.0, "map", "stalc/site", middle)  # rviz's view is on it.
        self._tf_static.publish(TFMessage(transforms=[site]))
        self._terrain.publish(plans.terrain_map(scenario, origin))
        self._visibility.publish(plans.visibility_map(graph, origin))
        self._graph.publish(plans.graph_markers(scenario, graph, origin))

    def _draw_routes(self, now: float) -> None:
        for message in self._briefings.take(now):
            self._briefing = briefing = decode.briefing(message)
            self._origin = decode.pose(message.map_origin).position
            self._causes = {r: cause for r, cause in self._causes.items() if r < briefing.revision}
            self._causes[briefing.revision] = briefing.cause
        self._proposal = (self._proposals.take(now) or [self._proposal])[-1]
        self._report = (self._reports.take(now) or [self._report])[-1]
        if not (self._briefing and self._report and self._proposal):
            return
        revision = self._proposal.situation.revision
        waiting = revision == self._report.proposal >= self._briefing.revision
        if self._shown != (shown := (self._briefing, revision if waiting else -1)):
            self._shown = shown
            proposal = decode.briefing(self._proposal) if waiting else None
            causes = self._causes | ({revision: proposal.cause} if proposal else {})
            self._routes.publish(
                plans.route_markers(self._briefing, proposal, causes, self._colours, self._origin)
            )

    def _draw_robots(self, now: float, briefing: Briefing, statuses: Mailbox) -> None:
        newest = {message.state.name: message for message in statuses.take(now)}
        heard = {name: s for name, m in newest.items() if (s := decode.status(m)).is_sound}
        self._team |= heard
        if heard:
            self._tf.publish(robots.transforms(heard, self._origin))
        time = decode.seconds(self._report.stamp) if self._report else 0.0
        self._robots.publish(
            robots.robot_markers(self._team, briefing, time, self._colours, self._origin)
        )

    def _draw_costmaps(self, now: float, previews: Mailbox) -> None:
        newest = {message.header.frame_id: message for message in previews.take(now)}
        for name, status in self._team.items():
            if status.odom and (message := newest.get(robots.frame(name, "odom"))):
                self._costmaps[name] = standard.read_costmap(message).moved(status.odom)
        if newest:
            markers = robots.costmap_markers(self._costmaps, self._colours, self._origin)
            self._costmap_view.publish(markers)


def _watched(*publishers: Message) -> bool:
    return any(publisher.get_subscription_count() for publisher in publishers)
