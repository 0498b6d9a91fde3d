"""Expressions as a table of nodes, each after its arguments."""

from collections.abc import Iterable

import numpy as np

from majorant.core.expressions.numbers import Number
from majorant.core.expressions.tree import ARITY, FIELDS, Expression, in_order, node
from majorant.core.mesh import Mesh
from majorant.results.store.layout import indices, reals
from majorant.results.store.record import Record
from majorant.support.arrays import Array
from majorant.support.errors import InputError

# A node's code is its place here. The order is part of the file format: only append.
OPERATIONS = (
    *("constant", "coordinate", "add", "multiply", "power", "select", "max", "floor"),
    *("exp", "log", "sin", "cos", "atan", "atan2", "sinh", "cosh", "tanh"),
    *("cell_field", "nodal_field", "area"),
)


def pack_expressions(roots: Iterable[Expression]) -> tuple[dict[str, Array], dict[Expression, int]]:
    """The table's arrays, and the row of each node."""
    rows = {part: row for row, part in enumerate(in_order(roots))}
    arguments = [[*(rows[inner] for inner in part.arguments), -1, -1, -1][:3] for part in rows]
    return {
        "expressions/operation": np.array([OPERATIONS.index(part.operation) for part in rows]),
        "expressions/arguments": np.array(arguments),
        "expressions/value": np.array([part.value for part in rows], dtype=float),
        "expressions/radius": np.array([part.number.radius for part in rows], dtype=float),
    }, rows


def unpack_expressions(record: Record, mesh: Mesh) -> list[Expression]:
    codes = indices(record, "expressions/operation", len(OPERATIONS), None)
    arguments = indices(record, "expressions/arguments", len(codes), len(codes), 3, least=-1)
    values = reals(record, "expressions/value", len(codes))
    # Version 1 has no radii: its doubles are exact.
    radii = reals(record, "expressions/radius", len(codes)) if record.version > 1 else 0 * values
    numbers = map(Number.of, values.tolist(), radii.tolist())
    nodes: list[Expression] = []
    for code, inner, number in zip(codes, arguments.tolist(), numbers, strict=True):
        operation = OPERATIONS[code]
        used, unused = inner[: ARITY[operation]], inner[ARITY[operation] :]
        if (
            not all(0 <= row < len(nodes) for row in used)
            or any(row != -1 for row in unused)
            or number.doubt < 0
            or (operation == "power" and not number.suits_a_power)
            or not _is_allowed(operation, number, mesh)
        ):
            raise InputError(f"row {len(nodes)} of the expressions is not a valid {operation}")
        nodes.append(node(operation, tuple(nodes[row] for row in used), number))
    return nodes


def _is_allowed(operation: str, number: Number, mesh: Mesh) -> bool:
    """Whether the number fits the operation. Coordinates are checked where they are used."""
    if operation in ("constant", "power"):
        return True
    place = int(number.value)
    if place < 0 or number != Number.of(place):
        return False
    if operation in FIELDS:
        return place < len(mesh.fields) and FIELDS[mesh.fields[place].shape[1] > 1] == operation
    return operation == "coordinate" or place < (mesh.dimension if operation == "area" else 1)
