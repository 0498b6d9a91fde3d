"""Refusals that keep the core's arithmetic meaningful, whoever calls it."""

import numpy as np

from majorant.core.bounds.witness import Witness
from majorant.core.data_proofs.proved import ProvedData
from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, numbering
from majorant.core.expressions.tree import ZERO, Expression
from majorant.support.arrays import Indices, Mask
from majorant.support.errors import InputError

# A square that underflows hides up to 1e-154 of its root. The rest is room for stretched cells.
UNDERFLOW = 1e-130


def check_witness(data: ProvedData, witness: Witness) -> None:
    """Any values will do, but they must be finite and belong to this mesh."""
    mesh, adjoints = data.mesh, witness.adjoints.values()
    for function in (witness.v, witness.best, *(adjoint.function for adjoint in adjoints)):
        nodes = numbering(mesh, function.degree).max() + 1
        if function.mesh is not mesh or function.values.shape != (nodes,):
            raise InputError("a function of the witness does not belong to the problem's mesh")
        if not np.isfinite(function.values).all():
            raise InputError("a function of the witness has a value that is NaN or infinite")
    d, cells = mesh.dimension, len(mesh.cells)
    for flux in (witness.flux, *(adjoint.flux for adjoint in adjoints)):
        degrees = range(1, flux.vectors.shape[-1])
        if flux.vectors.shape not in [(cells, d, lagrange.node_count(d, k)) for k in degrees]:
            raise InputError("a flux must be a vector polynomial of degree 1 or more on each cell")
        below = range(lagrange.degree_of(d, flux.vectors))
        for weight, values, count in (
            (data.reaction, flux.inside, cells),
            (data.transfer, flux.outside, len(mesh.boundary)),
        ):
            shapes = [(count, lagrange.node_count(weight.dimension, k)) for k in below]
            if len(weight) and (values is None or values.shape not in shapes):
                raise InputError(f"a flux needs a polynomial of lower degree for {weight.name}")


def check_underflow(data: ProvedData, v: Function, bound: float) -> None:
    """Refuse a bound of v's error so small that terms of it may have underflowed to zero.

    Between a square and the bound stand at most one factor h_K^±1 and one factor |K|^±½.
    """
    lengths, volumes = (max(x.max(), 1 / x.min()) for x in (data.diameters, data.mesh.volumes))
    if bound < UNDERFLOW * lengths * np.sqrt(volumes) and not _is_constant_solution(data, v):
        raise InputError(
            "the bound underflows double precision; rescale the problem's units, or write data "
            "that vanish everywhere as 0"
        )


def _is_constant_solution(data: ProvedData, v: Function) -> bool:
    problem = data.problem
    given = problem.boundary_data.take(problem.is_dirichlet).groups()
    loads: list[tuple[Expression, Indices | Mask]] = []
    loads += problem.source.groups() + problem.boundary_data.take(~problem.is_dirichlet).groups()
    loads += [(contact.current, contact.members) for contact in problem.contacts]
    loads += [(pair.rise, pair.facets) for pair in problem.pairs]
    if problem.absorbs:
        # c and α weigh the level too, so only 0 is known to have no error.
        loads += given
    return (
        bool((v.values == (0 if problem.absorbs else v.values[0])).all())
        and all(g.is_constant and g is given[0][0] for g, _ in given)
        and all(load is ZERO for load, _ in loads)
    )
