"""Expressions as a table of nodes, each after its arguments."""

from collections.abc import Iterable

import numpy as np

from majorant.core.expressions.numbers import Number
from majorant.core.expressions.tree import ARITY, Expression, in_order, node
from majorant.results.store.layout import indices, reals
from majorant.results.store.record import Record
from majorant.support.arrays import Array
from majorant.support.errors import InputError

# A node's code is its place here. The order is part of the file format: only append.
OPERATIONS = (
    *("constant", "coordinate", "add", "multiply", "power", "select", "max", "floor"),
    *("exp", "log", "sin", "cos", "atan", "atan2", "sinh", "cosh", "tanh"),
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


def unpack_expressions(record: Record, dimension: int) -> list[Expression]:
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
        allowed = range(dimension if operation == "coordinate" else 1)
        if (
            not all(0 <= row < len(nodes) for row in used)
            or any(row != -1 for row in unused)
            or number.doubt < 0
            or (operation == "power" and not number.suits_a_power)
            or (operation not in ("constant", "power") and number not in map(Number.of, allowed))
        ):
            raise InputError(f"row {len(nodes)} of the expressions is not a valid {operation}")
        nodes.append(node(operation, tuple(nodes[row] for row in used), number))
    return nodes
