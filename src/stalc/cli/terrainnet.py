"""`stalc terrainnet`: make training data, train the network, and score it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from stalc.cli.terminal import console

terrainnet = typer.Typer(no_args_is_help=True, help="Train and score the camera's network.")

Data = Annotated[Path, typer.Argument(help="A folder of labelled frames.")]
Frames = Annotated[Path, typer.Option(help="Folder to write, or to add to.")]


@terrainnet.command()
def render(
    out: Frames,
    scenes: Annotated[int, typer.Option(min=1)] = 500,
    views: Annotated[int, typer.Option(min=1, help="Frames of each scene.")] = 16,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives other scenes.")] = 0,
    width: Annotated[int, typer.Option(min=32, max=1920, help="Pixels. Frames are 4:3.")] = 192,
) -> None:
    """Render labelled frames of random scenes."""
    from stalc.simulation.camera.dataset import render_dataset

    with _counting_frames(out):
        render_dataset(out, scenes, views=views, seed=seed, size=(width, width * 3 // 4))


@terrainnet.command()
def from_rellis(
    data: Annotated[Path, typer.Argument(help="The data set's folder, or one sequence's.")],
    out: Frames,
) -> None:
    """Make labelled frames of the RELLIS-3D data set."""
    from stalc.robot.perception.network import needing_extra

    with needing_extra():
        from stalc.training.rellis import convert_rellis

    with _counting_frames(out):
        convert_rellis(data, out)


@terrainnet.command()
def from_bag(
    bag: Annotated[Path, typer.Argument(help="A bag of ROS 1, or the folder of one of ROS 2.")],
    out: Frames,
    color: Annotated[str, typer.Option(help="Topic of the colour images.")],
    depth: Annotated[str, typer.Option(help="Topic of the depth images, registered to them.")],
    camera_info: Annotated[str, typer.Option(help="Topic of the depth images' calibration.")],
    base_frame: Annotated[str, typer.Option(help="The robot's frame.")] = "base_link",
    every: Annotated[float, typer.Option(min=0.01, help="Seconds between frames.")] = 2.0,
) -> None:
    """Save a bag's pictures for labelling, and make frames of those that have been labelled."""
    from stalc.robot.perception.network import needing_extra

    with needing_extra():
        from stalc.training.bags import MASKS, PICTURES, CameraTopics, convert_bag

    topics = CameraTopics(*(f"/{name.strip('/')}" for name in (color, depth, camera_info)))
    with _counting_frames(out):
        if unmasked := convert_bag(bag, out, topics, base_frame, every):
            console.print(
                f"{unmasked} of the pictures in {out / PICTURES} have no mask. Save one of the "
                f"same name in {out / MASKS}, and run this again.",
                markup=False,
            )


@contextmanager
def _counting_frames(out: Path) -> Iterator[None]:
    before = set(out.glob("[!.]*.npz"))
    yield
    frames = set(out.glob("[!.]*.npz"))
    console.print(f"Wrote {len(frames - before)} frames; {out} holds {len(frames)}.", markup=False)


@terrainnet.command()
def train(
    data: Data,
    out: Annotated[Path, typer.Option(help="Folder for the weights. Training resumes from it.")],
    steps: Annotated[int, typer.Option(min=1, help="In all, of six frames each.")] = 1600,
    fine_tune: Annotated[
        bool, typer.Option("--fine-tune", help="Start from trained weights, not from nothing.")
    ] = False,
    weights: Annotated[
        Path | None, typer.Option(help="Weights to fine-tune, if not those that come with STALC.")
    ] = None,
    test: Annotated[Path | None, typer.Option(help="Other frames, to score the result on.")] = None,
    seed: Annotated[int, typer.Option(min=0)] = 0,
) -> None:
    """Train the network, or go on with it."""
    from stalc.robot.perception.network import needing_extra
    from stalc.training.labelled_frames import find_recordings

    with needing_extra():
        from stalc.robot.perception.terrainnet.weights import SHIPPED
        from stalc.training import trainer

    if test:
        find_recordings(test)  # A slip in its name is better found before training than after.
    start = weights or (SHIPPED if fine_tune else None)
    losses = trainer.train(data, out, steps, start=start, seed=seed)[-100:]
    result = out / trainer.WEIGHTS
    news = f"Loss {sum(losses) / len(losses):.2f}" if losses else "Those steps were already done"
    console.print(f"{news}. The weights are {result}", markup=False)
    if test:
        evaluate(test, result)


@terrainnet.command()
def evaluate(
    data: Data,
    weights: Annotated[Path | None, typer.Option(help="By default those of STALC.")] = None,
) -> None:
    """Score the network and the geometric layer on labelled frames."""
    from rich.table import Table

    from stalc.core import progress
    from stalc.robot.perception.network import load_network
    from stalc.training import evaluation
    from stalc.training.labelled_frames import find_recordings, read_recording

    paths, network = find_recordings(data), load_network(weights)
    scores = evaluation.evaluate(map(read_recording, progress.track(paths, "Scoring")), network)
    columns = [score.figures() for score in scores.values()]
    table = Table(f"{len(paths)} frames", *scores, box=None)
    for name in columns[0]:
        values = (column[name] for column in columns)
        table.add_row(name, *("-" if math.isnan(value) else f"{value:.3f}" for value in values))
    console.print(table)
    ious = (f"{name} {iou:.2f}" for name, iou in scores["network"].class_iou.items())
    console.print("IoU: " + ", ".join(ious))
