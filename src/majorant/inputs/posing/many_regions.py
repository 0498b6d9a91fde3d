"""Numbers that are given for many regions, as cell fields. The core pays for each formula."""

from dataclasses import replace

import numpy as np

from majorant.core.expressions.tree import ZERO, Expression, constant, field
from majorant.core.mesh import Mesh
from majorant.core.problem import Matrix, Piecewise
from majorant.inputs.posing.regions import compact
from majorant.support.arrays import EPSILON

# Up to this many different numbers stay formulas, from which more can be proved.
MOST_NUMBERS = 16
# A constant that is less certain than this, relative to its value, would blur all the others.
_MOST_DOUBT = 16 * EPSILON

Formulas = tuple[Expression, ...]


def scalars_as_fields(
    mesh: Mesh, data: Piecewise[Expression]
) -> tuple[Mesh, Piecewise[Expression]]:
    """Return the same data, and the mesh with a new field if that replaces many numbers."""
    mesh, found = _as_fields(mesh, Piecewise(tuple((g,) for g in data.pieces), data.index))
    return mesh, Piecewise(tuple(g for (g,) in found.pieces), found.index)


def matrices_as_fields(mesh: Mesh, data: Piecewise[Matrix]) -> tuple[Mesh, Piecewise[Matrix]]:
    """Do as `scalars_as_fields`, with one field for all the entries that are equal or opposite."""
    mesh, found = _as_fields(mesh, Piecewise(tuple(sum(a, ()) for a in data.pieces), data.index))
    size = mesh.dimension
    rows = range(0, size**2, size)
    matrices = tuple(tuple(a[start : start + size] for start in rows) for a in found.pieces)
    return mesh, Piecewise(matrices, found.index)


def _is_number(entry: Expression) -> bool:
    return entry.is_constant and entry.number.radius <= _MOST_DOUBT * abs(entry.value)


def _as_fields(mesh: Mesh, data: Piecewise[Formulas]) -> tuple[Mesh, Piecewise[Formulas]]:
    # Zero stays zero, since it says that there is no reaction or source at all.
    chosen = [
        number
        for number, entries in enumerate(data.pieces)
        if all(map(_is_number, entries)) and any(entry is not ZERO for entry in entries)
    ]
    if len(chosen) <= MOST_NUMBERS:
        return mesh, data
    rows = np.full(len(data.pieces), -1)
    rows[chosen] = np.arange(len(chosen))
    rows, fields = rows[data.index], list(mesh.fields)
    known: dict[Formulas, Expression] = {}
    columns = list(zip(*(data.pieces[number] for number in chosen), strict=True))
    for column in dict.fromkeys(columns):
        if len(set(column)) == 1:
            known[column] = column[0]
        elif known and (opposite := tuple(-entry for entry in column)) in known:
            known[column] = -known[opposite]
        else:
            # A number such as 1/0.13 is no double, so the field gets a factor that is nearly 1.
            doubts = [entry.number.radius / abs(entry.value) for entry in column if entry.value]
            known[column] = field(len(fields), False) * constant(1, 1.01 * max(doubts, default=0))
            fields.append(np.array([entry.value for entry in column])[rows, None])
    pieces = (*data.pieces, tuple(known[column] for column in columns))
    index = np.where(rows < 0, data.index, len(data.pieces))
    return replace(mesh, fields=tuple(fields)), compact(Piecewise(pieces, index))
