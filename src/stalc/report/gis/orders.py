"""What the robots are to do, as layers: legs, the places where they stand, and the risks."""

from collections.abc import Sequence

import numpy as np
import shapely

from stalc.core.geometry import Point
from stalc.core.polyline import Polyline
from stalc.protocol.briefing import Briefing
from stalc.report import wording
from stalc.report.gis.features import Feature, FeatureLayer, line
from stalc.report.model import Risk
from stalc.report.orders import Order
from stalc.report.text import clock


def leg_layer(orders: Sequence[Order]) -> FeatureLayer:
    """A line for each order. A watcher's has no length."""
    features: list[Feature] = [
        (
            line(order.path),
            {
                "robot": order.robot,
                "step": order.leg.step,
                "from": order.leg.source,
                "to": order.leg.target,
                "role": order.role,
                "others": ", ".join(order.others),
                "watchers": ", ".join(order.leg.watchers),
                "start": round(order.start, 1),
                "end": round(order.end, 1),
                "length": round(Polyline(order.path).length, 2),
                "exposure": round(order.exposure, 2),
            },
        )
        for order in orders
    ]
    return FeatureLayer("leg", features)


def stop_layers(briefing: Briefing, orders: Sequence[Order]) -> list[FeatureLayer]:
    """Each robot's start, halts and watch posts. A halt that is a post is given only as that."""

    def stop(robot: str, point: Point, name: str, about: str) -> Feature:
        return shapely.Point(point), {"name": f"{robot} {name}", "robot": robot, "about": about}

    watches = [order for order in orders if order.role == "watches"]
    taken = {(order.robot, order.position) for order in watches}
    starts = [stop(name, pose.position, "start", "0:00") for name, pose in briefing.starts.items()]
    halts = [
        stop(order.robot, order.position, f"halt {order.leg.step}", f"from {clock(order.end)}")
        for order in orders
        if order.is_halt and (order.robot, order.position) not in taken
    ]
    posts = [
        stop(
            order.robot,
            order.position,
            f"post {order.leg.step}",
            f"watches {', '.join(order.others)}, {clock(order.start)} to {clock(order.end)}",
        )
        for order in watches
    ]
    return [FeatureLayer("start", starts), FeatureLayer("halt", halts), FeatureLayer("post", posts)]


def risk_layer(risks: Sequence[Risk]) -> FeatureLayer:
    features: list[Feature] = [
        (
            line(np.array(risk.path)),
            {
                "rank": rank,
                "robots": ", ".join(risk.robots),
                "start": round(risk.start, 1),
                "end": round(risk.end, 1),
                "exposure": round(risk.exposure, 2),
                "seen_by": wording.seen_by(risk),
                "watched_by": wording.covered_by(risk),
            },
        )
        for rank, risk in enumerate(risks, start=1)
    ]
    return FeatureLayer("risk", features)
