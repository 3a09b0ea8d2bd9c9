"""Writing files whole or not at all, and never over one that cannot be made again.

STALC knows its own files in two ways. A single file carries a mark in its content. Files that are
written as a set, such as a run's results, are listed with their checksums in the folder's ledger.
"""

import filecmp
import hashlib
import itertools
import json
import mmap
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from stalc.core.errors import InputError

LEDGER = ".stalc-files.json"
ADVICE = "Move it away, or write elsewhere."
_FREED_ON_FAILURE = 1 << 20
"""Bytes that a library may give back as it fails on a full disk, as SQLite does its journal."""
_DOCUMENT_MARK = re.compile(r'"format": ("stalc-(?:plan|problem)/)')


class LedgerEntry(NamedTuple):
    """What a folder's ledger says about one file."""

    content: str
    """What the file is a part of, in words for the user, such as `a plan's results`."""
    sha256: str


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` once all of them are written."""
    with _scratch(folder) as scratch:
        yield scratch
        _commit(scratch, folder, ())


@contextmanager
def staged_set(
    folder: Path, content: str, earlier: Callable[[Path], Collection[str]]
) -> Iterator[Path]:
    """`staged`, for files that take the place of an earlier set and are entered in the ledger.

    Given the scratch folder with the new files, `earlier` names the files of the set that goes.
    Any other file in the way is an error, and then nothing changes.
    """
    with _scratch(folder) as scratch:
        yield scratch
        old, new = set(earlier(scratch)), sorted(scratch.iterdir())
        for file in new:
            there = folder / file.name
            if file.name not in old and there.exists() and not filecmp.cmp(file, there, False):
                raise not_ours(there)
        ledger = {name: entry for name, entry in read_ledger(folder).items() if name not in old}
        ledger |= {file.name: LedgerEntry(content, _sha256(file)) for file in new}
        (scratch / LEDGER).write_text(json.dumps(ledger) + "\n", encoding="utf-8")
        _commit(scratch, folder, old - {file.name for file in new})


def read_ledger(folder: Path) -> dict[str, LedgerEntry]:
    """The entries of the files that are still there. A missing or damaged ledger has none."""
    try:
        listed = json.loads((folder / LEDGER).read_bytes())
        there = (file.name for file in folder.iterdir() if file.is_file())
        return {name: LedgerEntry(*listed[name]) for name in there if name in listed}
    except (OSError, ValueError, TypeError):
        return {}


def unchanged_files(folder: Path, *contents: str) -> set[str]:
    """The files of those sets that are still as STALC wrote them."""
    return {
        name
        for name, entry in read_ledger(folder).items()
        if entry.content in contents and entry.sha256 == _sha256(folder / name)
    }


def has_mark(path: Path, mark: bytes) -> bool:
    """Whether `path` is a file in which those bytes occur."""
    if not path.is_file():
        return False
    with (
        suppress(OSError, ValueError),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        return content.find(mark) >= 0
    return False


def require_replaceable(path: Path, mark: bytes) -> None:
    """Fail unless `path` is free, empty, or a file with that mark which is in no set."""
    if not os.path.exists(path):  # noqa: PTH110, since Path.exists raises for a closed folder
        return
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file.")
    if entry := read_ledger(path.parent).get(path.name):
        raise InputError(f"{path} is part of {entry.content}. {ADVICE}")
    if not (has_mark(path, mark) or (path.is_file() and path.stat().st_size == 0)):
        raise not_ours(path)


def not_ours(path: Path) -> InputError:
    """The error for a file that is in the way."""
    return InputError(
        f"{path} would be overwritten, and is not an earlier output of this kind as STALC "
        f"wrote it. {ADVICE}"
    )


def write_text(path: Path, text: str) -> None:
    """Write one UTF-8 file. A plan replaces only a plan, and a problem only a problem."""
    if mark := _DOCUMENT_MARK.search(text):
        require_replaceable(path, mark[1].encode())
    with staged(path.parent) as scratch:
        (scratch / path.name).write_text(text, encoding="utf-8")


def require_writable(folder: Path) -> None:
    """Fail before long work, not after it. Leaves nothing behind."""
    with _scratch(folder) as scratch:
        _require_room(scratch)


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """A hidden folder inside `folder`. Afterwards it goes, with any new folder that is empty."""
    new: list[Path] = []
    scratch = folder / f".writing-{secrets.token_hex(8)}"  # Known before it exists, for Ctrl-C.
    try:
        lineage = (folder, *folder.parents)
        new += itertools.takewhile(lambda path: not path.exists(), lineage)
        folder.mkdir(parents=True, exist_ok=True)
        scratch.mkdir(0o700)
        try:
            yield scratch
        except Exception:
            _require_room(scratch, _FREED_ON_FAILURE)
            raise
        shutil.rmtree(scratch)  # If Ctrl-C cuts this short, the one below is left to finish.
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for path in new:
            with suppress(OSError):
                path.rmdir()


def _require_room(folder: Path, size: int = 1) -> None:
    """GDAL and HiGHS report a full disk as some other error, or cut a file short and go on."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(bytes(size))


def _commit(scratch: Path, folder: Path, stale: Collection[str]) -> None:
    def move() -> None:
        for name in stale:
            (folder / name).unlink(missing_ok=True)
        for file in scratch.iterdir():
            file.replace(folder / file.name)

    _require_room(scratch)
    for file in scratch.iterdir():
        with file.open("rb") as written:
            os.fsync(written.fileno())
    try:
        move()
    except KeyboardInterrupt:  # Half of each set would be worse than either.
        move()
        raise


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
