"""The release's labelled frames, trained weights and checkpoints open whole."""

import lzma
import re
import tarfile

import numpy as np
import pytest

from stalc.training.labelled_frames import read_recording
from tests.release.released import FILES, command, lost, read_json

pytest.importorskip("torch")
safetensors = pytest.importorskip("safetensors.numpy")

NETWORK = FILES / "network"


@pytest.fixture
def run(tmp_path):
    """The folder that `stalc terrainnet train` left after two steps."""
    with lzma.open(NETWORK / "run.tar.xz") as stream, tarfile.open(fileobj=stream) as archive:
        for member in archive:
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    return tmp_path


def scores(printed):
    """The rows of the table that `evaluate` prints, and each class's IoU."""
    table, classes = printed.split("IoU: ")
    rows = re.findall(r"^ *(\S.*?)((?: +(?:\d\.\d{3}|-)){3}) *$", table, re.MULTILINE)
    found = {name: [v if v == "-" else float(v) for v in row.split()] for name, row in rows}
    pairs = re.findall(r"(\w[\w ]*) (\d\.\d\d)", " ".join(classes.split()))
    return found | {name: float(value) for name, value in pairs}


def step_taken(before, after):
    """For each tensor, the length of its step and how closely that follows the stored momentum."""
    found = {}
    for name in (name for name in after if f"mean/{name}" in before):
        step, momentum = (after[name] - before[name]).ravel(), before[f"mean/{name}"].ravel()
        length = float(np.linalg.norm(step))
        along = float(step @ momentum) / (length * float(np.linalg.norm(momentum)) or 1.0)
        found[name] = {"length": length, "along": along}
    return found


def test_trained_weights_score_on_a_stored_frame_as_they_did(run, capsys):
    command("terrainnet", "evaluate", NETWORK / "frames", "--weights", run / "weights.safetensors")
    now = scores(capsys.readouterr().out)
    assert lost(read_json(NETWORK / "scores.json"), now, abs=0.011) == []


def test_training_goes_on_from_a_checkpoint_as_it_did(run, capsys):
    """The loss depends on the weights and the frame, and the step on the optimizer's state."""
    then, before = (
        read_json(NETWORK / "resumed.json"),
        safetensors.load_file(run / "checkpoint.safetensors"),
    )
    command("terrainnet", "train", NETWORK / "frames", "--out", run, "--steps", 3)
    loss = float(re.search(r"Loss (\d+\.\d+)", capsys.readouterr().out)[1])
    assert loss == pytest.approx(then["loss"], abs=0.02)
    now = step_taken(before, safetensors.load_file(run / "weights.safetensors"))
    assert now.keys() == then["steps"].keys()
    for name, step in then["steps"].items():
        assert now[name]["length"] == pytest.approx(step["length"], rel=0.05), name
        assert now[name]["along"] == pytest.approx(step["along"], abs=0.05), name


def test_every_array_of_a_frame_is_read():
    (path,) = (NETWORK / "frames").iterdir()
    read = read_recording(path)
    now = {name: getattr(read.frame, name) for name in ("color", "intrinsics", "mount", "base")}
    layers = "classes", "lowest", "highest", "ceiling", "ceiling_classes"
    now |= {name: getattr(read.truth, name) for name in layers}
    now |= {
        "map_origin": read.truth.origin,
        "map_cell": read.truth.cell,
        "pixel_classes": read.pixel_classes,
        "depth": np.rint(np.nan_to_num(read.frame.depth) * 1000),
        "true_depth": np.rint(np.nan_to_num(read.true_depth) * 1000),
    }
    with np.load(path) as stored:
        for name in stored.keys() - {"format"}:
            np.testing.assert_array_equal(now[name], stored[name], err_msg=name)
