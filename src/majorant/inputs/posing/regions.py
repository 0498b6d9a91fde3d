"""Data given per region, spread over the cells."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from majorant.core.mesh import Mesh
from majorant.core.problem import Piecewise
from majorant.inputs.posing.names import MAX_LISTED, find_groups, group_finder, label
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.section import DEFAULT
from majorant.support.arrays import Indices, Mask
from majorant.support.errors import InputError

T = TypeVar("T")


def region_cells(mesh: Mesh, key: str) -> Mask:
    """A mask of the region's cells."""
    mask = np.zeros(len(mesh.cells), dtype=bool)
    for group in find_groups(mesh.regions, key, "region"):
        mask[group.members] = True
    return mask


def assign(
    index: Indices, members: Indices, number: int, names: list[str], pieces: list[Any]
) -> None:
    """Give piece `number` to the members that have none (−1); the others must have its equal."""
    for other in np.unique(index[members]):
        if other >= 0 and pieces[other] != pieces[number]:
            raise InputError(
                f"it overlaps {names[other]!r}, which has different data; "
                "make them disjoint, or give one of them as `default`"
            )
    index[members[index[members] < 0]] = number


def describe_cells(mesh: Mesh, mask: Mask) -> str:
    labels = [label(group) for group in mesh.regions if mask[group.members].any()]
    place = ", ".join(labels[:MAX_LISTED]) or "no region"
    return f"{np.count_nonzero(mask)} cells (in {place})"


def spread(
    mesh: Mesh, key: str, given: Any, read: Callable[[Any], T], notes: list[str]
) -> Piecewise[T]:
    """One value or a mapping from regions, for each cell; index −1 where a mapping gives none."""
    if not isinstance(given, dict):
        with located(key):
            return Piecewise.uniform(read(given), len(mesh.cells))
    names = sorted(given, key=lambda name: name == DEFAULT)
    index = np.full(len(mesh.cells), -1, dtype=np.int64)
    pieces: list[T] = []
    find = group_finder(mesh.regions, "region")
    for number, name in enumerate(names):
        with located(f"{key}.{name}"):
            pieces.append(read(given[name]))
            if name == DEFAULT:
                members = np.flatnonzero(index < 0)
            else:
                members = np.concatenate([group.members for group in find(name)])
            assign(index, members, number, names, pieces)
    if DEFAULT in names and any(group.name == DEFAULT for group in mesh.regions):
        others = (index == len(names) - 1) & ~region_cells(mesh, DEFAULT)
        if others.any():
            notes.append(
                f"{key}.default means all the rest: besides the mesh's region of that name, "
                f"it covers {describe_cells(mesh, others)}."
            )
    return Piecewise(tuple(pieces), index)


def spread_everywhere(
    mesh: Mesh, key: str, given: Any, read: Callable[[Any], T], notes: list[str]
) -> Piecewise[T]:
    data = spread(mesh, key, given, read, notes)
    if (data.index < 0).any():
        raise InputError(
            f"{key}: no value for {describe_cells(mesh, data.index < 0)}; "
            "add their region, or `default` for all the rest"
        )
    return data


def combined(build: Callable[..., T], *data: Piecewise[Any]) -> Piecewise[T]:
    """`build` of the pieces, once for each combination that occurs."""
    sizes = [len(each.pieces) for each in data]
    codes = np.ravel_multi_index([each.index for each in data], sizes)
    used, index = np.unique(codes, return_inverse=True)
    pieces = [
        build(*(each.pieces[number] for each, number in zip(data, numbers, strict=True)))
        for numbers in zip(*np.unravel_index(used, sizes), strict=True)
    ]
    return compact(Piecewise(tuple(pieces), index))


def compact(data: Piecewise[T]) -> Piecewise[T]:
    """The same data with no unused or repeated piece."""
    numbers: dict[T, int] = {}
    renumbered = np.zeros(len(data.pieces), dtype=np.int64)
    for old in np.flatnonzero(np.bincount(data.index)):
        renumbered[old] = numbers.setdefault(data.pieces[old], len(numbers))
    return Piecewise(tuple(numbers), renumbered[data.index])


def overlaid(top: Piecewise[T], below: Piecewise[T]) -> Piecewise[T]:
    """`top`, and `below` where that has no piece."""
    index = np.where(top.index < 0, below.index + len(top.pieces), top.index)
    return compact(Piecewise(top.pieces + below.pieces, index))
