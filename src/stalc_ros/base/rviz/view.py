"""Draws the mission for rviz, in standard messages and one tree of frames."""

from collections.abc import Callable

from stalc.base.supervisor.overview import Overview
from stalc.report.palette import robot_colour
from stalc_ros.base.planning_node import scenario_of
from stalc_ros.base.rviz import board, pins, plans, robots, sensors, terrain
from stalc_ros.base.rviz.label_layout import LabelLayout
from stalc_ros.base.rviz.mission_feed import MissionFeed
from stalc_ros.base.rviz.robot_feeds import PreviewFeed, StatusFeed
from stalc_ros.base.rviz.site import Site
from stalc_ros.common import topics
from stalc_ros.common.convert import decode
from stalc_ros.common.convert.decode import Message
from stalc_ros.common.node import Every, StalcNode

SENSOR_RATE = 1.0
"""Hz at which the team's costmaps and clouds are redrawn: that at which each robot sends them."""


class Display:
    """One topic for rviz. It is drawn only while someone subscribes."""

    def __init__(self, node: StalcNode, topic: topics.Topic) -> None:
        self._publisher = node.outbox(topic)
        self._subject: object = None

    @property
    def is_watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def show(self, draw: Callable[[], Message], subject: object = None) -> None:
        """With a `subject`, it is drawn anew only when that has changed."""
        if self.is_watched and (subject is None or subject != self._subject):
            self._subject = subject
            self._publisher.publish(draw())


class MissionView:
    """The topics for rviz. While no one subscribes to any, it costs next to nothing."""

    def __init__(self, node: StalcNode) -> None:
        self._displays = {topic: Display(node, topic) for topic in topics.VIEWS}
        self._tf, self._tf_static = Display(node, topics.TF), Display(node, topics.TF_STATIC)
        self._feed, self._statuses = MissionFeed(node), StatusFeed(node)
        self._costmaps = PreviewFeed(node, topics.PREVIEWS)
        self._clouds = PreviewFeed(node, topics.CLOUD_PREVIEWS)
        self._layout, self._sensors_due = LabelLayout(), Every(SENSOR_RATE)

    def draw(self, now: float) -> None:
        feed, watched = self._feed, {t for t, each in self._displays.items() if each.is_watched}
        feed.listen(now)
        if watched:
            feed.update(now)
        close_up = {topics.ROBOTS_VIEW, topics.COSTMAPS_VIEW, topics.CLOUDS_VIEW}
        self._statuses.update(now, wanted=bool(watched & close_up))
        for previews, topic in (
            (self._costmaps, topics.COSTMAPS_VIEW),
            (self._clouds, topics.CLOUDS_VIEW),
        ):
            previews.update(now, feed.placed, self._statuses.newest, wanted=topic in watched)
        if watched and feed.site and feed.mission:
            colours = {r.name: robot_colour(index) for index, r in enumerate(feed.mission.robots)}
            self._draw_team(now, feed.site, feed.mission, colours)
            self._draw_routes(feed.site, colours)
            self._draw_ground(feed.site)

    def _draw_ground(self, site: Site) -> None:
        displays, message = self._displays, self._feed.graph
        displays[topics.TERRAIN_VIEW].show(lambda: terrain.terrain_map(site), site)
        # Most new graphs have the visibility of the last, and the relief is megabytes.
        seen = message.visibility if message else None
        displays[topics.RELIEF_VIEW].show(
            lambda: terrain.relief_markers(site, seen and decode.raster(seen)), (site, seen)
        )
        if message:
            displays[topics.VISIBILITY_VIEW].show(
                lambda: terrain.visibility_map(site, decode.raster(seen)), (site, seen)
            )
            displays[topics.GRAPH_VIEW].show(
                lambda: plans.graph_markers(
                    site, scenario_of(message.situation), decode.graph(message)
                ),
                (site, message),
            )

    def _draw_routes(self, site: Site, colours: dict[str, str]) -> None:
        briefing, proposal = self._feed.briefing, self._feed.proposal
        causes = self._feed.causes | ({proposal.revision: proposal.cause} if proposal else {})
        self._displays[topics.ROUTES_VIEW].show(
            lambda: plans.route_markers(site, briefing, proposal, causes, colours),
            (site, briefing, proposal, colours),
        )

    def _draw_team(
        self, now: float, site: Site, mission: Overview, colours: dict[str, str]
    ) -> None:
        displays, feed, statuses = self._displays, self._feed, self._statuses.newest
        team = feed.placed
        self._tf_static.show(lambda: robots.site_transform(site), site)
        self._tf.show(lambda: robots.transforms(site, now, team, statuses))
        displays[topics.BOARD_VIEW].show(
            lambda: board.board_markers(
                site, mission, feed.briefing, feed.answer(now), feed.silence
            )
        )
        displays[topics.PINS_VIEW].show(
            lambda: pins.pin_markers(site, team, colours, self._layout, feed.landmarks)
        )
        displays[topics.ROBOTS_VIEW].show(
            lambda: robots.robot_markers(site, team, statuses, colours)
        )
        if self._sensors_due(now):
            displays[topics.COSTMAPS_VIEW].show(
                lambda: sensors.costmap_markers(site, self._costmaps.current, colours)
            )
            displays[topics.CLOUDS_VIEW].show(
                lambda: sensors.team_cloud(site, self._clouds.current, colours)
            )
