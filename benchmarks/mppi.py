"""One whole controller update beside `pytorch-mppi` with the same model and costs, one core each.

Also the update's growth with the number of teammates, its time with one of the built-in costs given
as a plug-in instead, and the jerk of its commands.
"""

import time
from collections.abc import Callable

import numpy as np
import torch
from pytorch_mppi import MPPI

from stalc.core.geometry import Pose
from stalc.extensions.mppi import Cost
from stalc.mission.control import ControlSettings, CostWeights
from stalc.protocol.state import State
from stalc.robot.mppi.controller import Controller
from stalc.robot.mppi.costs import path_distance
from tests.mppi.plain import Plain
from tests.mppi.rig import DT, VEHICLE, Base, busy_scene, costmap_of, follow, problem_for

SETTINGS = ControlSettings()
STATE = State(0.0, Pose(0.0, 0.0), 1.8)
ROUNDS = 15


def ours(teammates: int, settings: ControlSettings = SETTINGS) -> Callable[[], object]:
    """Everything from the costmap and the teammates' messages to the command."""
    reference, costmap, mates, visibility = busy_scene(teammates)
    controller = Controller(VEHICLE, settings, visibility=visibility)
    return lambda: controller.update(0.0, STATE, reference, costmap, mates)


def peer() -> Callable[[], object]:
    """It is handed our painted grids and path table for nothing."""
    steps = round(SETTINGS.horizon * SETTINGS.rate)
    model = Plain(problem_for(STATE, *busy_scene(2)), SETTINGS.weights, steps, torch)

    def cost(state: torch.Tensor, _: torch.Tensor, t: int) -> torch.Tensor:
        smooth, collides = model.cost(state, t)
        return smooth + 1e3 * collides

    start = torch.asarray(model.start(), dtype=torch.float32)
    mppi = MPPI(
        model.dynamics,
        cost,
        len(start),
        torch.eye(2) * 0.1,
        num_samples=SETTINGS.samples,
        horizon=steps,
        lambda_=SETTINGS.temperature,
        step_dependent_dynamics=True,
    )
    return torch.inference_mode()(lambda: mppi.command(start))


def milliseconds(work: Callable[[], object], repeats: int) -> float:
    begun = time.thread_time()
    for _ in range(repeats):
        work()
    return (time.thread_time() - begun) / repeats * 1e3


def report_jerk() -> None:
    drives = {
        "100 m straight": ([(0, 0), (100, 0)], []),
        "hairpin": ([(0, 0), (10, 0), (10, 2), (0, 2)], []),
        "round a rock": ([(0, 0), (25, 0)], [(11, -1, 13, 1)]),
    }
    print("\nRMS jerk of the commands, from rest to rest, with 0.3 s of delay and a veer")
    for name, (path, boxes) in drives.items():
        run = follow(path, costmap=costmap_of(boxes), base=Base(delay=0.3, bias=0.05), seconds=70)
        speed, turn = np.sqrt(np.mean((np.diff(run.rows[:, 6:], 2, axis=0) / DT**2) ** 2, axis=0))
        print(f"{name:28}{speed:6.1f} m/s³{turn:6.1f} rad/s³")


def main() -> None:
    torch.set_num_threads(1)
    work = {f"stalc, {count} teammates": (ours(count), 40) for count in (2, 5, 10, 20)}
    plugged = ControlSettings(weights=CostWeights(path_distance=0), costs=Cost(path_distance, 1.2))
    work["stalc, 2, a cost as plug-in"] = (ours(2, plugged), 40)
    work["pytorch-mppi, 2 teammates"] = (peer(), 1)
    times = np.median([[milliseconds(*each) for each in work.values()] for _ in range(ROUNDS)], 0)
    print(f"CPU time of one update, median of {ROUNDS} rounds")
    for name, spent in zip(work, times, strict=True):
        print(f"{name:28}{spent:8.2f} ms")
    print(f"{times[-1] / times[0]:.0f} times faster")
    report_jerk()


if __name__ == "__main__":
    main()
