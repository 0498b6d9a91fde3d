"""What a certificate proves, and what it rests on."""

from majorant.core.data_proofs.proved import ProvedData
from majorant.core.expressions.tree import polynomial_degree
from majorant.support.errors import WARNING


def assumptions(data: ProvedData) -> tuple[str, ...]:
    problem = data.problem
    dirichlet, neumann = (
        [g for g, _ in problem.boundary_data.take(chosen).groups()]
        for chosen in (problem.is_dirichlet, ~problem.is_dirichlet)
    )
    materials = [material for material, _ in data.materials.groups()]
    formulas = [*(f for f, _ in problem.source.groups()), *dirichlet, *neumann]
    formulas += [c for c, _ in problem.reaction.groups() + problem.transfer.groups()]
    formulas += [atom for material in materials for atom in material.atoms]
    is_polynomial = problem.mesh.maps is None and all(
        polynomial_degree(formula) is not None for formula in formulas
    )
    lines = [
        "u solves the problem on the mesh's own polygon or polyhedron; the distance from that to a "
        "curved or real geometry is not bounded."
        if problem.mesh.maps is None
        else "u solves the problem on the mesh's own curved or distorted cells, whose Jacobians "
        "are proved positive. Their nodes and arcs are exact to the last place of a double.",
        "Ellipticity is proved on every cell, and every constant is computed from the mesh and A.",
        "The data are polynomials, integrated exactly or with a proved remainder."
        if is_polynomial and not any(material.symmetric_varies for material in materials)
        else "The quadrature error of the data is bounded by interval evaluation, and included.",
        "The rounding of the data's formulas is bounded and included; a decimal means its nearest "
        "double. For the rounding of sums and norms, an estimated margin is included.",
    ]
    if len(dirichlet) > 1 or not all(g.is_constant for g in dirichlet):
        lines.append(
            "The Dirichlet data are proved to have finite energy on each facet. Where facets meet, "
            "a gap below 1e-12 of the data's range, or within their rounding, counts as none."
        )
    if any(quantity.kind == "point" for quantity in problem.quantities):
        lines.append("A point within round-off of a boundary or an interface lies on it.")
    return (*lines, *(note for note in problem.mesh.notes if not note.startswith(WARNING)))
