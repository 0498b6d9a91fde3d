"""Files that are whole or absent, and the hashes of inputs."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from majorant.support.errors import InputError

FilePath = str | os.PathLike[str]


def make_folder(path: FilePath) -> Path:
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: cannot write in this folder: permission denied")
    return folder


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once all of it is on the disk."""
    path = Path(path)
    aside = make_folder(path.parent) / f".{path.name[:50]}.{os.urandom(6).hex()}.partial"
    try:
        with aside.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        aside.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None
    finally:
        with suppress(OSError):
            aside.unlink()


def hash_files(paths: Iterable[FilePath]) -> dict[str, str]:
    """The SHA-256 of each file, by its path."""
    hashes = {}
    for path in paths:
        try:
            with Path(path).open("rb") as file:
                hashes[os.fspath(path)] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    return hashes
