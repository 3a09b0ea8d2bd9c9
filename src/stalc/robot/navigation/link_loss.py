"""Where a robot waits when it no longer hears the base station."""

from stalc.mission.robot import RobotSettings
from stalc.robot.navigation.route import Route


def waiting_station(
    route: Route,
    settings: RobotSettings,
    station: float,
    speed: float,
    *,
    driving: bool,
    hidden: bool,
) -> float:
    """The next cover, and far enough into it for those behind to follow.

    A robot that stands, and is `hidden` where it is, stays there.
    """
    station += abs(settings.vehicle.braking.gentle.distance(speed))
    begins, ends = route.open_ground(station)
    if begins >= station:
        return station
    if driving and (move := route.move_at(station)):
        line = move.leg.coalition
        behind = len(line) - 1 - line.index(route.name) if route.name in line else 0
        return min(ends + behind * settings.line_spacing, route.open_ground(ends)[0])
    return station if hidden else ends
