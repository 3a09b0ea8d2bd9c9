"""From the paths in a mission to plain files: patterns, folders and archives."""

import glob
import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import IO

from stalc.core.errors import InputError

MAX_FILES = 10_000
MAX_UNPACKED_BYTES = 4 * 10**9
_ARCHIVES = (".zip", ".kmz", ".gz")


def find_files(
    paths: Sequence[Path], suffixes: Collection[str], key: str, scratch: Path
) -> list[Path]:
    """The plain files that `paths` name. Folders and archives give those with `suffixes`."""
    files: list[Path] = []
    for path in paths:
        for match in _matches(path, key):
            if match.is_dir():
                files += _contents(match, {*suffixes, *_ARCHIVES}, match, key)
            else:
                files.append(match)
    if len(files) > MAX_FILES:
        raise InputError(f"{key} names {len(files):,} files; the limit is {MAX_FILES:,}.")
    plain = []
    for file in dict.fromkeys(files):
        if not file.is_file():
            raise InputError(f"{key}: {file} is not a regular file.")
        packed = file.suffix.lower() in _ARCHIVES
        plain += _contents(_unpack(file, scratch), suffixes, file, key) if packed else [file]
    return plain


def first_bytes(path: Path, count: int = 16) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None


def _matches(path: Path, key: str) -> list[Path]:
    try:
        if path.exists():
            return [path]
    except OSError as error:
        raise InputError(f"{key}: cannot read {path}: {error.strerror}.") from None
    matches = sorted(path.parent.glob(path.name)) if glob.has_magic(path.name) else []
    if not matches:
        raise InputError(f"{key}: {path} does not exist.")
    return matches


def _contents(folder: Path, suffixes: Collection[str], origin: Path, key: str) -> list[Path]:
    files = [file for file in sorted(folder.glob("[!.]*")) if file.suffix.lower() in suffixes]
    if not files:
        raise InputError(f"{key}: {origin} holds no file ending in {', '.join(sorted(suffixes))}.")
    return files


def _unpack(archive: Path, scratch: Path) -> Path:
    """Unpack into a new folder. Members lose their own folders, so none can land outside it."""
    folder = Path(tempfile.mkdtemp(prefix=f"{archive.name[:64]}-", dir=scratch))
    try:
        if archive.suffix.lower() == ".gz":
            with gzip.open(archive) as stream:
                _copy(stream, folder / archive.stem, archive)
            return folder
        with zipfile.ZipFile(archive) as zipped:
            members = [member for member in zipped.infolist() if not member.is_dir()]
            if len(members) > MAX_FILES or sum(m.file_size for m in members) > MAX_UNPACKED_BYTES:
                raise _too_large(archive)
            for member in members:
                with zipped.open(member) as source:
                    _copy(source, folder / Path(member.filename).name, archive)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"cannot unpack {archive}: {error}.") from None
    return folder


def _copy(source: IO[bytes] | gzip.GzipFile, target: Path, archive: Path) -> None:
    if target.exists():
        raise InputError(f"{archive} holds several files named {target.name}; unpack it first.")
    with target.open("wb") as file:
        while chunk := source.read(2**22):
            if file.tell() + len(chunk) > MAX_UNPACKED_BYTES:
                raise _too_large(archive)
            file.write(chunk)


def _too_large(archive: Path) -> InputError:
    return InputError(
        f"{archive} unpacks to more than {MAX_UNPACKED_BYTES // 10**9} GB or {MAX_FILES:,} files; "
        "unpack it first."
    )
