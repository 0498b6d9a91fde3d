"""The arrays of a result file, as docs/file-format.md describes them."""

import json
from math import comb
from os import PathLike
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from majorant.exact.arithmetic import dot, exact
from majorant.exact.errors import OutOfScope, require
from majorant.exact.polynomials import Poly, Vertices, lagrange_basis, nodes


class Stored:
    """A file's arrays and attributes. Each array is checked as it is asked for."""

    def __init__(self, path: str | PathLike[str]) -> None:
        with h5py.File(path, "r", locking=False) as file:
            self.version = int(file.attrs["format_version"])
            self.attributes = json.loads(file.attrs["attributes"])
            names: list[str] = []
            file.visit(names.append)
            self.arrays = {n: file[n][()] for n in names if isinstance(file[n], h5py.Dataset)}
        if self.version not in (1, 2):
            raise OutOfScope(f"the file has format version {self.version}")
        if any(name.startswith("mesh/maps/") for name in self.arrays):
            raise OutOfScope("the mesh has curved or distorted cells")

    def array(self, name: str, *shape: int | None) -> NDArray[Any]:
        """Return an array of finite numbers with this shape, in which None is any length."""
        require(name in self.arrays, f"the array {name} is missing")
        found = np.asarray(self.arrays[name])
        fits = all(n in (None, size) for n, size in zip(shape, found.shape, strict=False))
        require(fits and found.ndim == len(shape), f"the array {name} has the wrong shape")
        require(found.size and np.isfinite(found).all(), f"{name} is empty or not finite")
        return found

    def indices(self, name: str, count: int, *shape: int | None) -> NDArray[np.int64]:
        found = self.array(name, *shape)
        is_valid = found.dtype.kind in "iu" and found.min() >= 0 and found.max() < count
        require(is_valid, f"the array {name} holds an index that is out of range")
        return found

    def members(self, name: str, count: int) -> set[int]:
        return set(np.flatnonzero(self.array(name, count)).tolist())


class Piecewise:
    """A polynomial on each of some simplices, from a row of nodal values for each."""

    def __init__(self, rows: NDArray[np.float64], simplices: list[Vertices]) -> None:
        counts = [comb(len(simplices[0]) - 1 + degree, degree) for degree in range(25)]
        require(rows.shape[1] in counts, f"no degree has {rows.shape[1]} nodes")
        self.rows, self.simplices, self.degree = rows, simplices, counts.index(rows.shape[1])

    def values(self, k: int) -> dict[Vertices, float]:
        return dict(zip(nodes(self.simplices[k], self.degree), self.rows[k].tolist(), strict=True))

    def on(self, k: int, face: Vertices) -> Poly:
        """Return the polynomial of simplex k on a face of it, or on all of it."""
        values = self.values(k)
        own = [exact(values[node]) for node in nodes(face, self.degree)]
        return dot(own, lagrange_basis(len(face) - 1, self.degree))
