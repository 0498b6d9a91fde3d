"""Each quantity of a given solution v itself, by plain quadrature, to show beside its interval."""

import numpy as np

from majorant.core.bounds.balance import normal_fluxes
from majorant.core.bounds.functionals import mean_of
from majorant.core.bounds.residual import energy_norm
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.fields import Field
from majorant.core.elements.function import Function, side_nodes
from majorant.core.expressions.evaluate import evaluate
from majorant.core.intervals.places import Place
from majorant.core.problem import Quantity
from majorant.support.arrays import Floats
from majorant.witness.solvers.loads import vectors_of


def own_values(data: ProvedData, v: Function) -> dict[str, float]:
    """By name. A formula that is undefined for v's values is left out."""
    if data.problem.is_free:
        v = Function(v.mesh, v.degree, v.values - mean_of(data, v)[0])
    values: list[float] = []
    for quantity in data.problem.quantities:
        if quantity.formula is None:
            values.append(_value(data, v, quantity))
        else:
            values.append(float(evaluate(quantity.formula, np.array([*values, 0.0]))))
    named = zip(data.problem.quantities, values, strict=True)
    return {quantity.name: value for quantity, value in named if np.isfinite(value)}


def _value(data: ProvedData, v: Function, quantity: Quantity) -> float:
    mesh, members = data.mesh, quantity.members
    if quantity.point is not None:
        return Place.of(mesh, quantity.point).value_of(v)
    assert members is not None
    trace = v.values[side_nodes(mesh, v.degree, mesh.boundary)]
    match quantity.kind:
        case "energy":
            return energy_norm(data, v, members)[1] ** 2
        case "current":
            return float(_currents(data, v, trace)[members].sum())
    on_boundary = quantity.kind != "mean"
    values, sizes = (trace, mesh.boundary_areas) if on_boundary else (v.on_cells(), mesh.volumes)
    density = data.density(v.degree, on_boundary).values
    means = lagrange.mean_product(mesh.dimension - on_boundary, density, values)
    return float((sizes * members) @ means / np.mean(data.measure(members, on_boundary)))


def _currents(data: ProvedData, v: Function, trace: Floats) -> Floats:
    """Through each boundary facet: ∫ (g − αv) on Neumann and Robin facets, else ∫ A∇v·n."""
    mesh, dimension = data.mesh, data.mesh.dimension - 1
    cells, opposite = np.divmod(mesh.boundary, mesh.dimension + 1)
    flux = vectors_of(data, Field.gradient(v, 1), slice(None), v.degree + 2)
    direct = normal_fluxes(mesh, flux, cells)[np.arange(len(cells)), opposite]
    net = data.transfer.subtracted(data.neumann, trace, v.degree).values
    natural = mesh.boundary_areas * lagrange.mean(dimension, net)
    return np.where(data.problem.is_natural, natural, lagrange.mean(dimension, direct))
