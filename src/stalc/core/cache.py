"""Results kept under a digest of everything that went into them, in memory and on disk."""

import hashlib
import os
import tempfile
import warnings
import zipfile
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from stalc.core.errors import StalcWarning

Arrays = tuple[NDArray[Any], ...]

SUFFIX = ".stalc-1.npz"
"""Holds the format's version. No file with another ending is ever read or removed."""


def digest(*inputs: object) -> str:
    """A key for arrays, geometries, and values whose `repr` says all about them."""
    state = hashlib.sha256()
    for value in inputs:
        if isinstance(value, np.ndarray):
            state.update(f"{value.dtype}{value.shape}".encode())
            state.update(np.ascontiguousarray(value).data)
        else:
            state.update(value.wkb if isinstance(value, BaseGeometry) else repr(value).encode())
        state.update(b"\0")
    return state.hexdigest()[:32]


class Cache:
    """Keeps the stages of planning, so that after a change only those that it touches are redone.

    With a `folder` they also outlast the process. Past `memory` or `disk` bytes, what was used
    longest ago goes. What is missing or damaged is worked out again.
    """

    def __init__(
        self, folder: Path | None = None, *, memory: int = 1 << 30, disk: int = 2 << 30
    ) -> None:
        self._folder = None if folder is None else Path(folder)
        self._memory, self._disk = memory, disk
        self._kept: OrderedDict[str, Arrays] = OrderedDict()
        self._held = 0
        self._on_disk: int | None = None

    def get(self, key: str, compute: Callable[[], Arrays], *, stored: bool = True) -> Arrays:
        """The result under `key`. With `stored=False` it is kept in memory only."""
        found = self.find(key, stored=stored)
        return self.keep(key, compute(), stored=stored) if found is None else found

    def find(self, key: str, *, stored: bool = True) -> Arrays | None:
        if key in self._kept:
            self._kept.move_to_end(key)
            return self._kept[key]
        found = _read(self._file(self._folder, key)) if stored and self._folder else None
        return None if found is None else self.keep(key, found, stored=False)

    def keep(self, key: str, arrays: Arrays, *, stored: bool = True) -> Arrays:
        self._held += _size(arrays) - _size(self._kept.pop(key, ()))
        self._kept[key] = arrays
        while self._held > self._memory and self._kept:
            self._held -= _size(self._kept.popitem(last=False)[1])
        if stored and self._folder and _size(arrays) < self._disk:
            try:
                self._store(self._file(self._folder, key), arrays)
            except OSError as error:
                text = f"cannot write to the cache in {self._folder}: {error.strerror or error}."
                warnings.warn(f"{text} Planning goes on without it.", StalcWarning, stacklevel=2)
                self._folder = None
        return arrays

    @staticmethod
    def _file(folder: Path, key: str) -> Path:
        return folder / f"{digest(key, _code_digest())}{SUFFIX}"

    def _store(self, file: Path, arrays: Arrays) -> None:
        file.parent.mkdir(parents=True, exist_ok=True)
        # Written under another name, so that no reader meets half a file.
        handle, scratch = tempfile.mkstemp(SUFFIX, dir=file.parent)
        try:
            with os.fdopen(handle, "wb") as stream:
                np.savez(stream, *arrays)
                written = stream.tell()
            Path(scratch).replace(file)
        finally:
            Path(scratch).unlink(missing_ok=True)
        if self._on_disk is None or self._on_disk + written > self._disk:
            self._on_disk = _trim(file.parent, self._disk)
        else:
            self._on_disk += written


def _size(arrays: Arrays) -> int:
    return sum(array.nbytes + 256 for array in arrays)


def _read(file: Path) -> Arrays | None:
    try:
        with zipfile.ZipFile(file) as archive:
            if archive.testzip() or not archive.namelist():
                return None
            parts = (archive.open(f"arr_{index}.npy") for index in range(len(archive.namelist())))
            arrays = tuple(np.lib.format.read_array(part, allow_pickle=False) for part in parts)
    except Exception:  # Damage shows as any of a dozen errors, and each means the same.
        return None
    with suppress(OSError):
        file.touch()
    return arrays


def _trim(folder: Path, limit: int) -> int:
    """Remove the files used longest ago until the rest fit, and return the size of those."""
    files = []
    for file in folder.glob(f"*{SUFFIX}"):
        with suppress(FileNotFoundError):  # Another process shares the folder.
            files.append((file.stat().st_mtime_ns, file.stat().st_size, file))
    total = sum(size for _, size, _ in files)
    for _, size, file in sorted(files):
        if total > limit:
            file.unlink(missing_ok=True)
            total -= size
    return total


@cache
def _code_digest() -> str:
    """Digest of STALC's source, since other code may compute something else from one input."""
    root = Path(__file__).parent.parent
    files = sorted(root.rglob("*.py"))
    return digest(*(file.read_bytes() for file in files))
