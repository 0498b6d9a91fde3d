"""Intervals for quantities, by their adjoint problems (Theorem 3 of docs/bounds.md)."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import inf, nextafter

import numpy as np

from majorant.core.bounds import functionals
from majorant.core.bounds.balance import measure_balance, normal_fluxes
from majorant.core.bounds.functionals import Functional, Term, paired
from majorant.core.bounds.guards import check_underflow
from majorant.core.bounds.norms import cell_norms, inner_product
from majorant.core.bounds.point import point_value
from majorant.core.bounds.residual import Residual, measure_residual
from majorant.core.bounds.witness import Adjoint
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field, Flux
from majorant.core.elements.function import Function, side_nodes
from majorant.core.elements.ties import ties_of
from majorant.core.expressions.tree import Expression, constant, in_order, node, replaced
from majorant.core.intervals.enclose import enclose
from majorant.core.intervals.subdivision import Pieces
from majorant.core.problem import Quantity
from majorant.support.arrays import EPSILON, Floats, norm
from majorant.support.errors import InputError


@dataclass(frozen=True, eq=False)
class QuantityBounds:
    """The squares of the `indicators` say how much each cell adds to the width.

    About `rounding` of the half width is due to rounding, which no refinement reduces. A formula
    that may be undefined on the intervals of its quantities has infinite ends.
    """

    lower: float
    upper: float
    rounding: float
    indicators: Floats


@contextmanager
def _named(quantity: Quantity) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        kind = quantity.kind.replace("_", " ")
        raise InputError(f"{quantity.name}, the {kind} ({quantity.subject}): {error}") from None


def functional_of(
    data: ProvedData, quantity: Quantity, w: Function
) -> Functional | tuple[float, float] | None:
    """What a quantity's bounds start from: None for a formula, or an interval if u is given."""
    members = quantity.members
    if quantity.kind == "energy" and members is not None:
        return functionals.energy(data, members, w)
    if quantity not in data.shared:
        found: Functional | tuple[float, float] | None = None
        with _named(quantity):
            if quantity.point is not None:
                found = point_value(data, quantity.point, w.degree)
            elif members is not None:
                found = getattr(functionals, quantity.kind)(data, members)
            if isinstance(found, Functional):
                _admissible(found, Function(data.mesh, 1, np.zeros(len(data.mesh.points))))
        data.shared[quantity] = found
    return data.shared[quantity]


def enclose_quantities(
    data: ProvedData, w: Function, flux: Flux, residual: Residual, adjoints: Mapping[str, Adjoint]
) -> dict[str, QuantityBounds]:
    """All that the adjoints support, in order. w must meet the floating and periodic conditions."""
    found: list[QuantityBounds | None] = []
    for quantity in data.problem.quantities:
        functional = functional_of(data, quantity, w)
        if quantity.formula is not None:
            found.append(_formula(quantity.formula, found, len(data.mesh.cells)))
        elif isinstance(functional, tuple):
            lower, upper = nextafter(functional[0], -inf), nextafter(functional[1], inf)
            found.append(QuantityBounds(lower, upper, (upper - lower) / 2, 0 * data.mesh.volumes))
        elif functional is not None and quantity.name in adjoints:
            with _named(quantity):
                found.append(_enclose(data, w, flux, residual, functional, adjoints[quantity.name]))
        else:
            found.append(None)
    return {q.name: x for q, x in zip(data.problem.quantities, found, strict=True) if x is not None}


def _admissible(functional: Functional, z: Function) -> Function:
    """z moved to meet the adjoint's essential conditions, which the theorem needs exactly."""
    problem, values = functional.adjoint.problem, z.values.copy()
    nodes = side_nodes(z.mesh, z.degree, problem.dirichlet_sides)
    given = functional.crossing[problem.is_dirichlet, None]
    values[nodes] = given
    try:
        values = ties_of(problem, z.degree).imposed(values)
    except InputError:
        values[:] = np.nan
    if (values[nodes] != given).any() or np.isnan(values).any():
        raise InputError(
            "the part touches another Dirichlet part, or is periodic and meets a contact on both "
            "sides, so no energy estimate controls the current through it; put a Neumann part "
            "between them, or ask for the current through both"
        )
    return Function(z.mesh, z.degree, values)


def _enclose(
    data: ProvedData,
    w: Function,
    flux: Flux,
    residual: Residual,
    functional: Functional,
    witness: Adjoint,
) -> QuantityBounds:
    adjoint, z = functional.adjoint, _admissible(functional, witness.function)
    balance = measure_balance(adjoint, witness.flux)
    dual = measure_residual(adjoint, z, witness.flux, balance.terms())
    check_underflow(adjoint, z, dual.majorant)
    offset, terms = functional.terms(w, residual.upper)
    terms += _defects_on(data, flux, z, functional)
    mass = float((np.abs(balance.masses) + balance.doubts).sum())
    terms.append(_missed_boundary(data, w, witness.flux.vectors, mass))
    value = sum(values.sum() for values, _ in terms)
    rounding = 256 * EPSILON * sum(np.abs(values).sum() for values, _ in terms)
    doubt = sum(doubts.sum() for _, doubts in terms) + rounding

    # (r, z + ½r*), to a small part of ‖r‖‖r*‖.
    crossing = Field(outside=((1, lambda facets: 1.0 * functional.crossing[facets, None]),))
    weight = Field.gradient(z, 0) - crossing + dual.field * 0.5
    size = norm(cell_norms(data, weight, 0.1).high)
    tolerance = min(0.03 * dual.majorant / size, 1e-3) if size else 1e-3
    low, high = inner_product(data, residual.field, weight, (norm(residual.dual), size), tolerance)

    reach = (
        residual.radius * norm(dual.dual)
        + residual.majorant * norm(dual.data_terms)
        + norm(residual.lifting) * dual.majorant
        + 2 * norm(residual.terms["rounding"]) * size
        + doubt
    )
    reach += 1e-12 * (reach + abs(low) + abs(high))  # Their own rounding.
    ends = np.outer(
        [value + (low - reach), value + (high + reach)], 1 / np.array(functional.divisor)
    )
    rounding = (rounding + 2 * residual.rounding * size) / abs(functional.divisor[0])
    if data.problem.is_free and functional.has_level:
        level, lost = functionals.mean_of(data, w)
        offset -= level
        ends, rounding = np.array([ends.min() - lost, ends.max() + lost]), rounding + lost
    if lost := 2 * data.problem.rise_doubt * functional.has_level:
        ends, rounding = np.array([ends.min() - lost, ends.max() + lost]), rounding + lost
    shares = [x / (norm(x) or 1) for x in (residual.indicators, dual.indicators)]
    return QuantityBounds(
        nextafter(offset + ends.min(), -inf),
        nextafter(offset + ends.max(), inf),
        float(rounding + EPSILON * abs(offset)),
        np.hypot(*shares),
    )


def _defects_on(data: ProvedData, flux: Flux, z: Function, functional: Functional) -> list[Term]:
    """(f − cp, z) − (y, ∇z), and (g − αq, z − χ) on the boundary with the contacts' currents."""
    mesh, d, contacts = data.mesh, data.mesh.dimension, data.problem.contacts
    trace = z.values[side_nodes(mesh, z.degree, mesh.boundary)] - functional.crossing[:, None]
    levels = np.array([trace[contact.members.argmax(), 0] for contact in contacts])
    currents = [contact.current.number for contact in contacts]
    return [
        paired(data.net_source(flux, z.degree), z.on_cells(), mesh.volumes, d),
        paired(data.net_neumann(flux, z.degree), trace, mesh.boundary_areas, d - 1),
        (-lagrange.mean_product(d, flux.vectors, z.gradient()) * mesh.volumes, np.zeros(1)),
        (levels * [i.value for i in currents], np.abs(levels) * [i.radius for i in currents]),
    ]


def _missed_boundary(data: ProvedData, w: Function, adjoint_flux: Floats, mass: float) -> Term:
    """−∫ (g − w) y*·n over Γ_D; the adjoint's unbalanced `mass` may leave there too."""
    mesh, sides, dimension = data.mesh, data.problem.dirichlet_sides, data.mesh.dimension - 1
    if not len(sides):
        return np.zeros(1), np.zeros(1)
    cells, opposite = np.divmod(sides, mesh.dimension + 1)
    outflow = normal_fluxes(mesh, adjoint_flux, cells)[np.arange(len(sides)), opposite]
    degree = max(w.degree, lagrange.degree_of(dimension, outflow))
    g = data.dirichlet(degree)
    trace = w.values[side_nodes(mesh, w.degree, sides)]
    gap = replace(g, values=lagrange.combine(dimension, g.values, -trace))
    values, doubts = paired(gap, -outflow, np.ones(len(sides)), dimension)
    largest = (np.abs(lagrange.mean(dimension, gap.values)) + g.mean_error).max()
    rounding = 16 * EPSILON * degree**2 * np.abs(g.values).max(axis=1) @ np.abs(outflow).max(axis=1)
    return values, np.append(doubts, mass * largest + rounding)


def _formula(
    formula: Expression, earlier: Sequence[QuantityBounds | None], cells: int
) -> QuantityBounds | None:
    """By interval arithmetic. Cells count as much as their quantities' widths do in the result."""
    used = {int(part.value) for part in in_order([formula]) if part.operation == "coordinate"}
    inputs = {i: found for i in sorted(used) if (found := earlier[i]) is not None}
    if len(inputs) < len(used):
        return None
    halves = {i: (x.upper - x.lower) / 2 for i, x in inputs.items()}

    def ends(radii: Mapping[int, float]) -> tuple[float, float]:
        def change(part: Expression, inner: tuple[Expression, ...]) -> Expression:
            if part.operation != "coordinate":
                return node(part.operation, inner, part.number)
            middle = inputs[int(part.value)].lower + halves[int(part.value)]
            radius = radii.get(int(part.value), 0)
            return constant(middle, radius + 2 * EPSILON * (abs(middle) + radius))

        if not np.isfinite(list(halves.values())).all():
            return -inf, inf
        anywhere = Pieces.whole(np.zeros(1, dtype=int), np.zeros((1, 1, 1)))
        (whole,) = replaced([formula], change)
        # The interval code would take a negative number within a few radii of 0 for round-off.
        roots = [x for x in in_order([whole]) if x.operation == "power" and x.value % 1]
        found, *bases = enclose([whole, *(x.arguments[0] for x in roots)], anywhere, 1)
        is_bounded = np.isfinite(found.largest[0]) and all(x.high[0] >= 0 for x in bases)
        return (float(found.low[0]), float(found.high[0])) if is_bounded else (-inf, inf)

    effects = np.minimum([np.ptp(ends({i: half})) for i, half in halves.items()], 1e300)
    shares = effects / (effects.sum() or 1) if effects.any() else effects + 1
    squares = (share * x.indicators**2 for share, x in zip(shares, inputs.values(), strict=True))
    rounding = np.ptp(ends({i: x.rounding for i, x in inputs.items()})) / 2
    indicators = np.sqrt(sum(squares, np.zeros(cells)))
    return QuantityBounds(*ends(halves), float(rounding) if rounding < inf else 0.0, indicators)
