import os

import pytest

from stalc.core.errors import InputError
from stalc.core.files import require_writable, staged, write_text


def test_a_failure_half_way_keeps_the_old_results(tmp_path):
    write_text(tmp_path / "a.txt", "good")

    def write_half():
        with staged(tmp_path) as scratch:
            (scratch / "a.txt").write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.txt", "good")]


@pytest.mark.parametrize(("call", "is_done"), [("mkdir", True), ("rmdir", False)])
def test_ctrl_c_as_the_scratch_comes_or_goes_leaves_none(call, is_done, tmp_path, monkeypatch):
    real = getattr(os, call)

    def interrupted(path, *more, **options):
        if ".writing-" not in str(path):
            return real(path, *more, **options)
        monkeypatch.undo()
        if is_done:
            real(path, *more, **options)
        raise KeyboardInterrupt

    monkeypatch.setattr(os, call, interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_text(tmp_path / "a.txt", "good")
    assert list(tmp_path.glob(".*")) == []


def test_a_folder_that_cannot_be_made_is_refused_early(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"cannot write to .*file"):
        require_writable(tmp_path / "file" / "out")
    require_writable(tmp_path / "new" / "out")
    assert not (tmp_path / "new").exists()
