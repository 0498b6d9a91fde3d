"""A solution for the user's own work in NGSolve: with its mesh's names, and its true shape."""

import warnings
from collections.abc import Sequence
from typing import Any

import netgen.meshing
import ngsolve
import numpy as np

from majorant.core.elements import lagrange
from majorant.core.elements.function import Function, numbering
from majorant.core.elements.maps import positions
from majorant.core.mesh import Group, Mesh, geometry
from majorant.inputs.posing.listing import ENTRY_PREFIX, entry_groups
from majorant.inputs.problem_file.section import DEFAULT
from majorant.support.arrays import Indices, Mask, find_rows
from majorant.witness.solvers.basis import Basis

# NGSolve deforms a mesh by polynomials, which only approximate an arc.
ARC_DEGREE = 8
DEFORMED = (
    "This mesh is deformed to its true shape. NGSolve integrates over that, but mesh(x, y) "
    "searches the straight cells and so finds a shifted point; ask for a `point` quantity instead."
)


def to_gridfunction(v: Function) -> Any:
    """Return v in H1 on a new NGSolve mesh, which is deformed where v's cells are mapped."""
    whole, is_kept = v.mesh, _is_resolved(v.mesh)
    if lost := np.count_nonzero(~is_kept):
        warnings.warn(
            f"{lost:,} cells are too small for their coordinates in double precision, and are left "
            f"out of this mesh. Together they measure {whole.volumes[~is_kept].sum():.1g}, but at "
            "a singularity they may hold much of the energy.",
            stacklevel=3,
        )
    used, cells = np.unique(whole.cells[is_kept], return_inverse=True)
    mesh = Mesh(whole.points[used], cells.reshape(-1, whole.dimension + 1))
    native = _named_mesh(whole, is_kept, mesh, used)

    def on_mesh(space: Any, degree: int, *components: Any) -> Any:
        basis = Basis(mesh, ngsolve.H1(native, order=degree), degree)
        function, values = ngsolve.GridFunction(space(native, order=degree), name="v"), []
        for on_cells in components:
            nodal = np.empty(basis.count)
            nodal[numbering(mesh, degree)] = on_cells[is_kept]
            values.append(basis.coefficients(nodal))
        function.vec.FV().NumPy()[:] = np.concatenate(values)
        return function

    function = on_mesh(ngsolve.H1, v.degree, v.on_cells())
    if (maps := whole.maps) is not None:
        degree = maps.degree if maps.weights is None else ARC_DEGREE
        nodes = lagrange.nodes(whole.dimension, degree)
        shifts = np.zeros((len(whole.cells), *nodes[:, 1:].shape))
        shifts[maps.cells] = positions(whole, maps.cells, nodes) - nodes @ whole.corners(maps.cells)
        native.SetDeformation(on_mesh(ngsolve.VectorH1, degree, *np.moveaxis(shifts, 2, 0)))
        warnings.warn(DEFORMED, stacklevel=3)
    return function


def _is_resolved(mesh: Mesh) -> Mask:
    """The cells that keep their orientation and about their size without the remainders."""
    if mesh.remainders is None:
        return np.ones(len(mesh.cells), dtype=bool)
    return np.abs(geometry(mesh.corners())[0] / mesh.determinants - 1) < 0.5


def _named_mesh(whole: Mesh, is_kept: Mask, mesh: Mesh, used: Indices) -> Any:
    """NGSolve's form of `mesh`, which is the kept cells of `whole` on its `used` points."""
    dimension = mesh.dimension
    built = netgen.meshing.Mesh(dim=dimension)
    built.AddPoints(np.ascontiguousarray(np.pad(mesh.points, ((0, 0), (0, 3 - dimension)))))
    regions = sorted(whole.regions, key=lambda group: -len(group.members))
    numbers, names = _numbered(regions, [group.members for group in regions], is_kept)
    for name in names:
        built.AddRegion(name, dim=dimension)
    built.AddElements(dim=dimension, index=1, data=mesh.cells.astype(np.int32))
    (built.Elements2D() if dimension == 2 else built.Elements3D()).NumPy()["index"] = numbers + 1

    sides = np.flatnonzero(whole.twins < np.arange(len(whole.twins)))
    rows, parts = whole.side_vertices(sides), _parts(whole)
    members = [found[found >= 0] for found in (find_rows(rows, part.members) for part in parts)]
    is_wanted = whole.twins[sides] < 0
    for found in members:
        is_wanted[found] = True
    is_wanted &= is_kept[sides // (dimension + 1)]
    numbers, names = _numbered(parts, members, is_wanted)
    facets = np.searchsorted(used, _outward(whole, sides[is_wanted])).astype(np.int32)
    for number, name in enumerate(names):
        index = built.AddRegion(name, dim=dimension - 1)
        built.AddElements(dim=dimension - 1, index=index, data=facets[numbers == number])
    return ngsolve.Mesh(built)


def _parts(mesh: Mesh) -> list[Group]:
    """The mesh's own parts from large to small, and then those that the problem names."""
    own = [part for part in mesh.parts if not (part.name or "").startswith(ENTRY_PREFIX)]
    tags = {str(part.tag) for part in own if part.name is not None}
    named = {
        name: Group(name, None, group.members)
        for name, group in entry_groups(mesh).items()
        if name != DEFAULT and name not in tags
    }
    # An entry with a `where` may have taken the name of one of the mesh's own parts.
    own = [part for part in own if part.name not in named]
    return [*sorted(own, key=lambda part: -len(part.members)), *named.values()]


def _numbered(
    groups: Sequence[Group], members: list[Indices], is_wanted: Mask
) -> tuple[Indices, list[str]]:
    """Give each wanted item its last group, as NGSolve allows one. Return numbers and names."""
    numbers = np.full(len(is_wanted), -1)
    for number, items in enumerate(members):
        numbers[items] = number
    names = [*(str(group.tag) if group.name is None else group.name for group in groups), DEFAULT]
    present, numbers = np.unique(numbers[is_wanted], return_inverse=True)
    return numbers, [names[number] for number in present]


def _outward(mesh: Mesh, sides: Indices) -> Indices:
    """The sides' vertices, in the order in which NGSolve's normal points out of their cells."""
    cells, opposite = np.divmod(sides, mesh.dimension + 1)
    rows = mesh.side_vertices(sides)
    is_inward = (mesh.determinants[cells] > 0) != (opposite % 2 == 0)
    rows[is_inward] = rows[is_inward, ::-1]
    return rows
