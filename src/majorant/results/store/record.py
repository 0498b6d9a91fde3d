"""One HDF5 file: numeric arrays, JSON attributes, provenance and a checksum of them all."""

import hashlib
import io
import json
import platform
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from majorant.support.arrays import Array
from majorant.support.errors import InputError
from majorant.support.files import FilePath, hash_files, replacing
from majorant.support.threads import thread_count

FORMAT = "majorant"
FORMAT_VERSION = 2
LIBRARIES = ("majorant", "ngsolve", "numpy", "scipy", "pyamg", "h5py")

# Input files, or their hashes by path.
Inputs = Iterable[FilePath] | Mapping[str, str]
_TEXTS = ("kind", "attributes", "provenance")


@dataclass(frozen=True, eq=False)
class Record:
    """`provenance` has the keys `versions`, `threads` and `inputs`."""

    arrays: dict[str, Array]
    attributes: dict[str, Any]
    provenance: dict[str, Any]
    version: int = FORMAT_VERSION


@cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


def _plain(value: object) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be stored as JSON")


def _checksum(texts: Iterable[bytes], arrays: Mapping[str, Array]) -> bytes:
    digest = hashlib.sha256(b"".join(text + b"\n" for text in texts))
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {','.join(map(str, array.shape))}\n".encode())
        digest.update(array.ravel().data)
    return digest.hexdigest().encode()


def write_record(
    path: FilePath,
    kind: str,
    arrays: Mapping[str, Array],
    attributes: Mapping[str, Any],
    *,
    inputs: Inputs = (),
) -> None:
    """Write the file whole or not at all. A `/` in an array's name makes an HDF5 group."""
    arrays = {name: np.asarray(array) for name, array in arrays.items()}
    for name, array in arrays.items():
        if array.dtype.kind not in "biuf":
            raise TypeError(f"the array {name} is not numeric; put text in the attributes")
    hashes = dict(inputs) if isinstance(inputs, Mapping) else hash_files(inputs)
    provenance = {"versions": _versions(), "threads": thread_count(), "inputs": hashes}
    texts = [kind, json.dumps(dict(attributes), default=_plain), json.dumps(provenance)]
    encoded = [text.encode() for text in texts]
    header = dict(zip(_TEXTS, encoded, strict=True))
    header |= {"format": FORMAT.encode(), "checksum": _checksum(encoded, arrays)}
    # Built in memory, because HDF5 does not recover from a full disk. With the 1.8 layout and
    # strings of fixed length, HDF5 checksums all its own metadata.
    image = io.BytesIO()
    with h5py.File(image, "w", libver=("v108", "v108")) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        for name, text in header.items():
            file.attrs[name] = np.bytes_(text)
        for name, array in arrays.items():
            file.create_dataset(name, data=array, track_times=False)
    with replacing(path) as target:
        target.write(image.getbuffer())


def _text(file: h5py.File, name: str) -> bytes:
    value = file.attrs.get(name)
    return bytes(value) if isinstance(value, bytes) else b""


def _read_arrays(file: h5py.File, size: int) -> dict[str, Array]:
    datasets = {}

    def collect(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            datasets[name] = item

    file.visititems(collect)
    for name, item in datasets.items():
        if item.dtype.kind not in "biuf" or item.external or item.is_virtual:
            raise InputError(f"it is damaged: {name} is not a plain numeric array")
    # The factor leaves room for a file that was compressed afterwards.
    if sum(item.nbytes for item in datasets.values()) > 100 * size:
        raise InputError("it is damaged: its arrays are far larger than the file")
    return {name: np.asarray(item[()]) for name, item in datasets.items()}


def _read(file: h5py.File, kind: str, size: int) -> Record:
    if _text(file, "format") != FORMAT.encode():
        raise InputError("this HDF5 file was not written by majorant")
    if not 1 <= (found := int(file.attrs["format_version"])) <= FORMAT_VERSION:
        raise InputError(
            f"it has format version {found}, and this majorant reads versions 1 to {FORMAT_VERSION}"
            + ("; upgrade majorant" if found > FORMAT_VERSION else "")
        )
    texts = [_text(file, name) for name in _TEXTS]
    if texts[0] != kind.encode():
        raise InputError(f"it holds a {texts[0].decode()[:40]!r}, not a {kind!r}")
    arrays = _read_arrays(file, size)
    if _checksum(texts, arrays) != _text(file, "checksum"):
        raise InputError("it was damaged or edited: its checksum is wrong; compute it again")
    return Record(arrays, dict(json.loads(texts[1])), dict(json.loads(texts[2])), found)


def read_record(path: FilePath, kind: str) -> Record:
    """Refuses, by name, a file that is missing, damaged, foreign, newer or of another kind."""
    try:
        with Path(path).open("rb") as raw:
            size = raw.seek(0, io.SEEK_END)
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    try:
        with h5py.File(path, "r", locking=False) as file:
            return _read(file, kind, size)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError):
        raise InputError(
            f"{path}: it is not an HDF5 file, or it is truncated or damaged; compute it again"
        ) from None
