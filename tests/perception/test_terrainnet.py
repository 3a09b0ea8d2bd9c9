"""The network, its training and its files."""

import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch

from stalc.cli.terrainnet import terrainnet
from stalc.core.errors import InputError
from stalc.robot.perception.classes import GROUND_LABELS, UNLABELLED, Label
from stalc.robot.perception.frames import Intrinsics, camera_mount, from_angles
from stalc.robot.perception.network import load_network
from stalc.robot.perception.prediction import CELL, CELLS, Prediction, grid_origin
from stalc.robot.perception.terrainnet.inputs import COLS, ROWS, mirrored, prepare
from stalc.robot.perception.terrainnet.model import Batch, splat
from stalc.robot.perception.terrainnet.weights import SHIPPED, read_tensors, write_tensors
from stalc.training import trainer
from stalc.training.evaluation import evaluate
from stalc.training.labelled_frames import find_recordings, read_recording
from tests.perception.views import FLOOR, view


def stalc(*arguments):
    with pytest.raises(SystemExit) as exit_:
        terrainnet([*map(str, arguments)])
    return exit_.value.code


@pytest.fixture(scope="module")
def frames(tmp_path_factory):
    """Of scenes that the shipped weights never saw."""
    folder = tmp_path_factory.mktemp("frames")
    assert stalc("render", "--out", folder, "--scenes", 4, "--views", 6, "--seed", 77) == 0
    return folder


@pytest.fixture(scope="module")
def recordings(frames):
    return [read_recording(path) for path in find_recordings(frames)]


def test_the_shipped_weights_are_small_and_know_unseen_scenes(recordings):
    scores = evaluate(recordings, load_network())
    network, geometry = scores["network"].figures(), scores["geometry"].figures()
    assert SHIPPED.stat().st_size < 10e6
    assert network["mean IoU"] > 0.6
    assert network["height error (m)"] < geometry["height error (m)"]
    assert network["false alarms"] < 0.03
    assert geometry["recall, solids"] > 0.85
    assert geometry["recall, water"] < 0.5 < 0.9 < network["recall, water"]


def test_the_shipped_weights_know_heights_outside_thick_woods(tmp_path, monkeypatch):
    """In one, leaves hide how high most cells are filled."""
    monkeypatch.setattr("stalc.simulation.camera.random_scenes._stands", lambda *_: [])
    assert stalc("render", "--out", tmp_path, "--scenes", 4, "--views", 6, "--seed", 77) == 0
    scores = evaluate(map(read_recording, find_recordings(tmp_path)), load_network())
    assert scores["network"].figures()["height error (m)"] < 0.08


def test_a_perfect_answer_scores_perfectly_and_a_blind_one_does_not(recordings):
    class Oracle:
        def __init__(self, blind):
            self.truths, self.blind = (each.truth for each in recordings), blind

        def predict(self, frame):
            truth = next(self.truths)
            classes = np.equal.outer(GROUND_LABELS, truth.classes * (not self.blind)).astype("f4")
            top, ones = truth.highest + 0.25 * self.blind, np.ones((CELLS, CELLS))
            return Prediction(
                grid_origin(frame), classes, ones, top, top, ones, ones, ones.astype("u1")
            )

    perfect, blind = (evaluate(recordings[:6], Oracle(b))["network"].figures() for b in (0, 1))
    names = "recall", "false alarms", "height error (m)"
    assert [perfect[name] for name in (*names, "mean IoU")] == pytest.approx([1, 0, 0, 1])
    assert [blind[name] for name in names] == pytest.approx([0, 0, 0.25], abs=1e-4)


def test_splatting_shares_each_pixel_among_its_four_cells():
    inputs = prepare(view([FLOOR, (4, -1, 0, 5, 1, 3)]))
    batch = Batch(*(torch.from_numpy(field[None]) for field in inputs))
    features = torch.rand(1, 2, ROWS // 2, COLS // 2, generator=torch.Generator().manual_seed(0))
    layers, counts = splat(features, batch.depth, batch)
    sums, mass = np.zeros((2, CELLS, CELLS))
    centres = np.arange(CELLS) + 0.5
    for row, col in np.ndindex(ROWS, COLS // 2):
        x, y, z = inputs.rays[:, row, 2 * col] * inputs.depth[row, 2 * col]
        x, y = x / CELL, y / CELL + CELLS / 2
        if 0 < x < CELLS and 0 < y < CELLS and z - inputs.ground[int(y), int(x)] <= 1.6:
            share = np.outer((1 - abs(centres - y)).clip(0), (1 - abs(centres - x)).clip(0))
            sums += share * float(features[0, 1, row // 2, col])
            mass += share
    np.testing.assert_allclose(counts[0], mass, atol=0.01)
    np.testing.assert_allclose(layers[0, 1], sums / (mass + 0.05), atol=0.01)


def test_holes_in_a_plane_are_bridged_exactly():
    frame = view([FLOOR])
    holed = frame.depth.copy()
    holed[90:130, 50:150] = holed[160:] = np.nan
    guess, whole = prepare(replace(frame, depth=holed)).depth, prepare(frame).depth
    np.testing.assert_allclose(guess[60:], whole[60:], rtol=0.02)


def test_mirroring_the_inputs_is_mirroring_the_world():
    left, right = (prepare(view([FLOOR, (4.1, y, 0, 5, y + 1, 1)])) for y in (1.1, -2.1))
    np.testing.assert_allclose(mirrored(left).rays, right.rays, atol=1e-5)
    assert np.isclose(mirrored(left).geometric, right.geometric, atol=0.05).mean() > 0.995


@pytest.mark.parametrize("lens", [Intrinsics(100, 100, 119.5, 89.5), Intrinsics(230, 200, 100, 70)])
def test_heights_come_out_in_odom_for_any_lens_mounting_and_tilt(lens):
    mount = camera_mount((0.2, 0.3, 1.5), roll=0.05, pitch=0.25, yaw=2.0)
    world = from_angles((400, -300, 50), roll=0.1, pitch=-0.1, yaw=1.0)
    frame = view([FLOOR], mount=mount, world=world, intrinsics=lens)
    prediction = load_network().predict(
        replace(frame, color=frame.color + np.uint8([150, 120, 90]))
    )
    x, y = prediction.origin.apply(np.array([24.5, 32.5]) * CELL)
    normal = world[:3, 2]
    height = 50 - (normal[0] * (x - 400) + normal[1] * (y + 300)) / normal[2]
    assert prediction.lowest[32, 24] == pytest.approx(height, abs=0.08)
    assert prediction.classes[:, 32, 24].argmax() == Label.DIRT
    assert prediction.ceiling_classes[32, 24] == Label.SKY


def test_training_learns_and_resumes_where_it_stopped(frames, tmp_path, monkeypatch):
    (tmp_path / "one").mkdir()
    shutil.copy(find_recordings(frames)[0], tmp_path / "one")
    monkeypatch.setattr("stalc.training.examples.BATCH", 1)
    monkeypatch.setattr(trainer, "_SAVE_EVERY", 6)
    whole = trainer.train(tmp_path / "one", tmp_path / "whole", 12)
    assert whole[-1] < 0.9 * whole[0]

    def interrupt(work, done):
        if done > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), trainer.progress.listening(interrupt):
        trainer.train(tmp_path / "one", tmp_path / "parts", 12)
    assert trainer.train(tmp_path / "one", tmp_path / "parts", 12) == pytest.approx(whole[6:])


def test_weights_to_start_from_are_never_ignored(frames, tmp_path, monkeypatch):
    monkeypatch.setattr("stalc.training.examples.BATCH", 1)
    fresh, tuned, alike = (tmp_path / name for name in ("fresh", "tuned", "alike"))
    assert stalc("train", frames, "--out", fresh, "--steps", 1) == 0
    assert stalc("train", frames, "--out", tuned, "--steps", 1, "--fine-tune") == 0
    for out, *flags in ((fresh, "--fine-tune"), (tuned, "--weights", fresh / trainer.WEIGHTS)):
        before = (out / trainer.WEIGHTS).read_bytes()
        with pytest.raises(InputError, match="did not start from"):
            stalc("train", frames, "--out", out, "--steps", 2, *flags)
        assert (out / trainer.WEIGHTS).read_bytes() == before

    shutil.copytree(tuned, alike)
    assert stalc("train", frames, "--out", tuned, "--steps", 2, "--fine-tune") == 0
    assert stalc("train", frames, "--out", alike, "--steps", 2) == 0
    one, other = (read_tensors(out / trainer.WEIGHTS)[0] for out in (tuned, alike))
    torch.testing.assert_close(one, other, atol=1e-6, rtol=0)  # Both at the fine-tuning rate.

    for checkpoint_too in (False, True):
        if checkpoint_too:
            (fresh / "checkpoint.safetensors").unlink()
        shutil.copy(SHIPPED, fresh / trainer.WEIGHTS)
        with pytest.raises(InputError, match="would replace"):
            stalc("train", frames, "--out", fresh, "--steps", 2)
        assert (fresh / trainer.WEIGHTS).read_bytes() == SHIPPED.read_bytes()


def test_rendering_more_views_keeps_the_frames_that_are_there(tmp_path):
    (tmp_path / "0-00000-00.npz").write_bytes(b"relabelled")
    assert stalc("render", "--out", tmp_path, "--scenes", 1, "--views", 2, "--width", 32) == 0
    assert (tmp_path / "0-00000-00.npz").read_bytes() == b"relabelled"
    assert read_recording(tmp_path / "0-00000-01.npz").frame.depth.shape == (24, 32)


def test_a_users_own_recording_needs_only_the_documented_arrays(tmp_path, capsys):
    frame, classes = view([FLOOR]), np.full((40, 40), UNLABELLED, np.uint8)
    classes[15:25, 4:16] = Label.GRASS
    np.savez(
        tmp_path / "mine.npz",
        format="stalc-frame/1",
        color=frame.color,
        depth=frame.depth,
        intrinsics=frame.intrinsics,
        mount=frame.mount,
        base=frame.base,
        map_origin=(0, -10, 0),
        map_cell=0.5,
        classes=classes,
    )
    out = tmp_path / "tuned"
    assert (
        stalc("train", tmp_path, "--out", out, "--steps", 1, "--fine-tune", "--test", tmp_path) == 0
    )
    assert "IoU: grass" in capsys.readouterr().out
    shipped, tuned = (read_tensors(path)[0] for path in (SHIPPED, out / "weights.safetensors"))
    assert 0 < (shipped["map_head.weight"] - tuned["map_head.weight"]).abs().max() < 0.01


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "stalc-frame/2"}, "format"),
        ({"color": np.zeros((4, 4))}, "color"),
        ({"lowest": np.zeros((3, 3))}, "lowest"),
        ({"classes": np.full((64, 64), 40)}, "not classes"),
        ({"intrinsics": [1, 2]}, "not a labelled frame"),
        ({"mount": np.eye(3)}, "mounting"),
        ({"depth": np.array([{}], object)}, "pickle"),
    ],
)
def test_a_bad_recording_is_named_with_its_fault(frames, tmp_path, change, cause):
    with np.load(find_recordings(frames)[0]) as good:
        np.savez(tmp_path / "bad.npz", **(dict(good) | change))
    with pytest.raises(InputError, match=f"bad.npz.*{cause}"):
        read_recording(tmp_path / "bad.npz")


def _flip_a_bit(path):
    data = bytearray(SHIPPED.read_bytes())
    data[-5000] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: None, "do not exist"),
        (lambda path: path.write_bytes(SHIPPED.read_bytes()[:100_000]), "cannot be read"),
        (lambda path: torch.save({"a": torch.zeros(1)}, path), "cannot be read"),
        (_flip_a_bit, "checksum"),
        (lambda path: write_tensors({"a": torch.tensor([torch.nan])}, path), "not finite"),
        (lambda path: write_tensors({"a": torch.zeros(1)}, path), "another network"),
    ],
)
def test_missing_or_corrupt_weights_are_an_error(tmp_path, spoil, cause):
    spoil(tmp_path / "weights.safetensors")
    with pytest.raises(InputError, match=cause):
        load_network(tmp_path / "weights.safetensors")


def test_without_torch_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "stalc.robot.perception.terrainnet.predictor")
    with pytest.raises(InputError, match=r"torch.*`perception` extra"):
        load_network()
