"""Weights on disk, as safetensors: numbers only, with a checksum."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import safetensors.torch
import torch
from safetensors import SafetensorError, safe_open
from torch import Tensor

from stalc.core.errors import InputError
from stalc.robot.perception.terrainnet.model import LAYOUTS, TerrainNet

SHIPPED = Path(__file__).parents[1] / "terrainnet.safetensors"
FORMAT = "stalc-terrainnet/1"


def write_tensors(tensors: Mapping[str, Tensor], path: Path, **notes: str) -> None:
    plain = {name: tensor.detach().cpu().contiguous() for name, tensor in tensors.items()}
    metadata = {"format": FORMAT, "sha256": checksum(plain), **notes}
    path.write_bytes(safetensors.torch.save(plain, metadata))


def read_tensors(path: Path) -> tuple[dict[str, Tensor], dict[str, str]]:
    """The tensors, and the notes that were written with them."""
    if not path.is_file():
        raise InputError(f"the network's weights {path} do not exist.")
    try:
        with safe_open(path, "pt") as file:
            names, notes = file.keys(), file.metadata() or {}
            tensors = {name: file.get_tensor(name).clone() for name in names}
    except (OSError, SafetensorError) as error:
        raise InputError(f"the network's weights {path} cannot be read: {error}.") from error
    if notes.get("format") != FORMAT:
        raise InputError(f"{path} holds no weights in the format {FORMAT}.")
    if notes.get("sha256") != checksum(tensors):
        raise InputError(f"the network's weights {path} are corrupt: their checksum is wrong.")
    if not all(tensor.isfinite().all() for tensor in tensors.values()):
        raise InputError(f"the network's weights {path} are corrupt: some are not finite.")
    return tensors, notes


def read_model(path: Path) -> TerrainNet:
    """The network in a file of weights, or in a checkpoint."""
    weights = {name: tensor for name, tensor in read_tensors(path)[0].items() if "/" not in name}
    for model in map(TerrainNet, LAYOUTS):
        if shapes(model.state_dict()) == shapes(weights):
            model.load_state_dict(weights)
            return model
    raise InputError(f"the weights {path} are those of another network.")


def untrained_model() -> TerrainNet:
    """Random weights, but for the backbone's, which are the same in every network."""
    model, shipped = TerrainNet(), read_model(SHIPPED)
    model.backbone = shipped.backbone
    return model


def shapes(tensors: Mapping[str, Tensor]) -> dict[str, torch.Size]:
    return {name: tensor.shape for name, tensor in tensors.items()}


def on_best_device(model: TerrainNet) -> TerrainNet:
    device = "cuda" if torch.cuda.is_available() else "cpu"
    return model.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]


def checksum(tensors: Mapping[str, Tensor]) -> str:
    """SHA-256 of the names and the values, wherever and in whatever layout they are held."""
    digest = hashlib.sha256()
    for name in sorted(tensors):
        values = tensors[name].detach().cpu().flatten().contiguous()
        digest.update(name.encode() + values.view(torch.uint8).numpy().tobytes())
    return digest.hexdigest()
