"""Which nodes run, with which parameters. The launch files and `stalc run --ros` both ask here."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from stalc.core.errors import InputError
from stalc.mission.actors import RobotSpec
from stalc.mission.fields import Section
from stalc.mission.model import Mission
from stalc.mission.reader import read_mission
from stalc.mission.validation import validate
from stalc.simulation.flaws import stated_drift
from stalc_ros.common import topics
from stalc_ros.common.parameters import ClockParameters, LinkParameters, new_day, read_parameters
from stalc_ros.link.keys import BASE, find_keys
from stalc_ros.sim.roster import robot_names

Settings = TypeVar("Settings", bound=Section)
Value = str | bool | int | float | list[str]
PLATFORMS = ("clearpath", "isaac")
SIMULATORS = ("builtin", "gazebo", "none")
_IN_LOCKSTEP = ("commander", "recorder", "controller", "local_costmap")


@dataclass(frozen=True)
class NodeSpec:
    """One node to start, with its namespace and parameters."""

    name: str
    """Of the node, of its executable, and of its module in `stalc_ros.nodes`."""
    robot: str = ""
    """Its namespace; empty for the base station's and a simulator's nodes."""
    files: tuple[Path, ...] = ()
    """Parameter files. Later ones win."""
    parameters: dict[str, Value] = field(default_factory=dict)

    @property
    def full_name(self) -> str:
        return f"/{self.robot}/{self.name}" if self.robot else f"/{self.name}"

    def settings(self, model: type[Settings]) -> Settings:
        """Those of its parameters that `model` has, as the node will read them."""
        read = [read_parameters(file, self.full_name) for file in self.files]
        values = {name: value for each in (*read, self.parameters) for name, value in each.items()}
        known = {name: value for name, value in values.items() if name in model.model_fields}
        return validate(model, known, f"the parameters of {self.full_name}")

    @property
    def is_simulator(self) -> bool:
        return self.name in ("simulator", "gazebo")

    @property
    def follows_outside_simulator(self) -> bool:
        """Whether it runs on the clock of a simulator that STALC does not start, as Isaac Sim."""
        return self.settings(ClockParameters).use_sim_time

    def given(self, **parameters: Value) -> "NodeSpec":
        return replace(self, parameters=self.parameters | parameters)


def parameter_files(config: Path, platform: str, own: Path | None = None) -> tuple[Path, ...]:
    """The platform's profile in the folder `config`, then the user's `own` file, both checked."""
    if platform not in PLATFORMS:
        raise InputError(f"there is no platform '{platform}'; choose {' or '.join(PLATFORMS)}.")
    files = config / f"{platform}.yaml", *([own.absolute()] if own else [])
    for file in files:
        read_parameters(file)
    return files


def base_nodes(
    mission: Path, files: tuple[Path, ...], *, recording: Path | None, approve: bool = False
) -> list[NodeSpec]:
    commander = NodeSpec("commander", "", files).given(mission=str(mission.absolute()))
    commander = commander.given(day=new_day())
    nodes = [commander.given(approve=True) if approve else commander]
    nodes += [
        NodeSpec(name, "", files) for name in ("graph_builder", "planner", "allocator", "viewer")
    ]
    if recording:
        nodes.append(NodeSpec("recorder", "", files).given(file=str(recording.absolute())))
    return nodes


def robot_nodes(name: str, files: tuple[Path, ...], *, map_only: bool = False) -> list[NodeSpec]:
    """A robot of an outside simulator can hurt no one, so it may drive by the map unasked."""
    validate(RobotSpec, {"name": name}, "the robot")
    controller, costmap = (NodeSpec(node, name, files) for node in ("controller", "local_costmap"))
    if map_only or controller.follows_outside_simulator:
        costmap = costmap.given(map_only=True)
    return [controller, costmap]


def all_nodes(
    mission_file: Path,
    files: tuple[Path, ...],
    *,
    simulator: str,
    recording: Path | None,
    real_time_factor: float = 1.0,
    approve: bool = False,
    map_only: bool = False,
) -> list[NodeSpec]:
    """The whole stack on one machine, led by its simulator if any. Real robots await approval."""
    if simulator not in SIMULATORS:
        raise InputError(f"there is no simulator '{simulator}'; choose {', '.join(SIMULATORS)}.")
    mission = read_mission(mission_file)
    real = simulator == "none" and not NodeSpec("commander", "", files).follows_outside_simulator
    nodes = base_nodes(mission_file, files, recording=recording, approve=approve or not real)
    if simulator == "none":
        for robot in mission.team.robots:
            nodes += robot_nodes(robot.name, files, map_only=map_only)
        return nodes

    nodes += [node for name in robot_names(mission) for node in robot_nodes(name, files)]
    nodes = [_simulated(node, mission) for node in nodes]
    world = NodeSpec("simulator" if simulator == "builtin" else simulator, "", files)
    world = world.given(mission=str(mission_file.absolute()), real_time_factor=real_time_factor)
    return _in_lockstep(world, nodes)


def linked(nodes: list[NodeSpec], keys: Path | None) -> list[NodeSpec]:
    """Those that may run on the first one's machine, led by its link. No `keys`: insecure.

    A robot's nodes must be on the robot, since no key protects what they say to its drivers.
    """
    first = nodes[0]
    if keys is None or first.is_simulator or first.follows_outside_simulator:
        return nodes
    folder = find_keys(keys, first.robot or BASE).parent
    if any(node.robot != first.robot and node.parameters.get("map_only") for node in nodes):
        raise InputError(
            "with keys, a robot's nodes run on the robot: give map_only:=true to its "
            "robot.launch.py instead."
        )
    link = NodeSpec("link", first.robot, first.files).given(keys=str(folder))
    link.settings(LinkParameters)
    return [link, *(node for node in nodes if node.robot == first.robot)]


def _simulated(node: NodeSpec, mission: Mission) -> NodeSpec:
    if node.name == "commander":
        return node.given(real=False, memory="")
    if node.robot and mission.simulation.conditions != "field":
        node = node.given(imu_topic="")
    if node.name == "controller":
        share, degrees = stated_drift(mission.simulation)
        return node.given(distance_error=min(share, 1.0), heading_drift=degrees)
    if node.name == "local_costmap" and mission.simulation.perception == "ideal":
        return node.given(grid=topics.IDEAL_GRID.name, grid_as_is=True)
    if node.name == "local_costmap" and mission.simulation.perception == "lidar":
        return node.given(point_clouds=[topics.SIMULATED_LIDAR.name])
    if node.name == "local_costmap":
        return node.given(cameras=[topics.SIMULATED_CAMERA], terrainnet=True)
    return node


def _in_lockstep(world: NodeSpec, nodes: Sequence[NodeSpec]) -> list[NodeSpec]:
    """These nodes read the clock themselves, so rclpy need not do it for them too."""
    count = sum(node.name in _IN_LOCKSTEP for node in nodes)
    return [
        node.given(
            use_sim_time=False, lockstep=count * (node is world or node.name in _IN_LOCKSTEP)
        )
        for node in (world, *nodes)
    ]
