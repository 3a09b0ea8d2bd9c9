"""Writing results so that a failure half-way never costs the user what was there before."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stalc.core.errors import InputError


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` once all of them are written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
            yield Path(scratch)
            for file in Path(scratch).iterdir():
                file.replace(folder / file.name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}.") from error


def write_text(path: Path, text: str) -> None:
    """Replace one file with UTF-8 text, whole or not at all."""
    with staged(path.parent) as scratch:
        (scratch / path.name).write_text(text, encoding="utf-8")


def require_writable(folder: Path) -> None:
    """Fail before long work, not after it. Leaves nothing behind."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    with staged(existing):
        pass
