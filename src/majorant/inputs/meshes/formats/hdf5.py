"""Arrays in HDF5 files, which can announce any size and point to any other file."""

from math import prod
from pathlib import Path

import h5py
import numpy as np

from majorant.inputs.meshes.formats.allowance import Allowance
from majorant.support.arrays import Array
from majorant.support.errors import InputError


def check_dataset(dataset: h5py.Dataset, allowance: Allowance) -> None:
    """Refuse a dataset that is past the limit, or whose values lie in other files."""
    if dataset.external or dataset.is_virtual:
        raise InputError(f"its array {dataset.name} is kept in other files; save it in one")
    # A chunk is unpacked whole, however little of it is used.
    count = max(prod(dataset.shape or ()), prod(dataset.chunks or ()))
    place = (dataset.file.filename, dataset.name)
    allowance.spend(place, count * max(dataset.dtype.itemsize // 8, 1))


def check_datasets(file: Path) -> None:
    """Refuse a file unless a library may safely read all of its datasets."""
    allowance = Allowance(file)
    links: dict[str, object] = {}
    with h5py.File(file, "r", locking=False) as store:
        store.visititems_links(links.__setitem__)
        for name, link in links.items():
            if isinstance(link, h5py.ExternalLink):
                raise InputError(f"its array {name} is kept in other files; save it in one")
        for item in map(store.get, links):
            if isinstance(item, h5py.Dataset):
                check_dataset(item, allowance)


def read_dataset(file: Path, name: str, allowance: Allowance) -> Array:
    """Return the numbers of one dataset, whose size is checked first."""
    allowance.include(file)
    try:
        with h5py.File(file, "r", locking=False) as store:
            dataset = store[name]
            if dataset.dtype.kind not in "fiub":
                raise InputError(f"its array {name} holds {dataset.dtype}, not real numbers")
            check_dataset(dataset, allowance)
            return np.asarray(dataset[()])
    except (OSError, KeyError) as error:
        raise InputError(f"{name} cannot be read from {file}: {error}") from None
