"""Who takes part in a simulation. It needs no ROS."""

from stalc.mission.model import Mission


def robot_names(mission: Mission) -> list[str]:
    """The team, and the robots that join it in `simulation.events`."""
    joining = [event.add_robot for event in mission.simulation.events if event.add_robot]
    return list(dict.fromkeys(robot.name for robot in [*mission.team.robots, *joining]))
