"""The way to the network for code that must also run without torch."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stalc.core.errors import InputError
from stalc.robot.perception.prediction import Predictor


@contextmanager
def needing_extra() -> Iterator[None]:
    """Wraps imports that need torch, to say how to get it."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(
            f"TerrainNet needs {error.name}: install STALC with its `perception` extra."
        ) from error


def load_network(weights: Path | None = None) -> Predictor:
    """With those weights, or the ones that come with STALC. It uses a GPU if there is one.

    Torch is left with one thread: more gain little at this size, and starve the controller.
    """
    with needing_extra():
        import torch

        from stalc.robot.perception.terrainnet.predictor import Network
        from stalc.robot.perception.terrainnet.weights import SHIPPED, on_best_device, read_model
    torch.set_num_threads(1)
    return Network(on_best_device(read_model(weights or SHIPPED)))


def load_sent_network(weights: bytes) -> Predictor:
    """With the contents of a file of weights, which the base station has sent."""
    with tempfile.NamedTemporaryFile(prefix="from-the-base-station-") as file:
        file.write(weights)
        file.flush()
        return load_network(Path(file.name))
