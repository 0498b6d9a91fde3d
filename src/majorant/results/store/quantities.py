"""The quantities that a problem asks for, to and from arrays."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from majorant.core.expressions.tree import Expression, in_order
from majorant.core.mesh import Mesh
from majorant.core.problem import Quantity
from majorant.results.store.layout import indices, mask, reals, typed
from majorant.results.store.record import Record
from majorant.support.arrays import Array, Mask
from majorant.support.errors import InputError


def check_coordinates(name: str, expressions: Iterable[Expression], count: int) -> None:
    """Refuse the array `name` unless its expressions use only the first `count` coordinates."""
    for part in in_order(expressions):
        if part.operation == "coordinate" and not 0 <= part.value < count:
            raise InputError(f"an expression of {name} uses a variable that it cannot have")


def stored_expression(
    record: Record, name: str, nodes: Sequence[Expression], variables: int
) -> Expression:
    """Return the expression whose row is in the array `name`; it may have that many variables."""
    expression = nodes[indices(record, name, len(nodes), 1)[0]]
    check_coordinates(name, [expression], variables)
    return expression


def pack_quantities(
    quantities: Sequence[Quantity], rows: Mapping[Expression, int]
) -> dict[str, Array]:
    """Return one array for each quantity. `rows` places each expression in the table."""
    arrays: dict[str, Array] = {}
    for i, quantity in enumerate(quantities):
        if quantity.members is not None:
            arrays[f"quantities/{i}/members"] = quantity.members
        if quantity.point is not None:
            arrays[f"quantities/{i}/point"] = quantity.point.astype(float)
        if quantity.formula is not None:
            arrays[f"quantities/{i}/formula"] = np.array([rows[quantity.formula]])
    return arrays


def unpack_quantities(
    record: Record, mesh: Mesh, nodes: Sequence[Expression]
) -> tuple[Quantity, ...]:
    """Read the quantities. Their names must differ, and a formula may use only earlier ones."""
    quantities = []
    for i, entry in enumerate(record.attributes["problem"]["quantities"]):
        kind, name, subject = entry["kind"], typed(entry["name"], str), typed(entry["subject"], str)
        if kind == "point":
            point = reals(record, f"quantities/{i}/point", mesh.dimension)
            quantities.append(Quantity(kind, name, subject, point=point))
        elif kind == "formula":
            formula = stored_expression(record, f"quantities/{i}/formula", nodes, i)
            quantities.append(Quantity(kind, name, subject, formula=formula))
        else:
            members = _members(record, f"quantities/{i}/members", mesh, kind)
            quantities.append(Quantity(kind, name, subject, members))
    if len({quantity.name for quantity in quantities}) < len(quantities):
        raise InputError("two of its quantities have the same name")
    return tuple(quantities)


def unpack_first_format_quantity(record: Record, mesh: Mesh) -> tuple[Quantity, ...]:
    """Read the one current or mean that a file of format version 1 may have."""
    if (asked := record.attributes["problem"]["quantity"]) is None:
        return ()
    members = _members(record, "quantity/members", mesh, asked["kind"])
    return (Quantity(asked["kind"], "quantity", typed(asked["name"], str), members),)


def _members(record: Record, name: str, mesh: Mesh, kind: str) -> Mask:
    facets, cells = len(mesh.boundary), len(mesh.cells)
    counts = {"current": facets, "boundary_mean": facets, "mean": cells, "energy": cells}
    if kind not in counts:
        raise InputError(f"it has a quantity of the unknown kind {kind!r:.40}")
    members = mask(record, name, counts[kind])
    if not members.any():
        raise InputError(f"its quantity has no members in {name}")
    return members
