"""A problem with everything that has been proved about its data, each fact computed once."""

from functools import cached_property

import numpy as np

from majorant.core.data_proofs.continuity import check_continuity
from majorant.core.data_proofs.ellipticity import prove_ellipticity
from majorant.core.data_proofs.material import materials_of
from majorant.core.data_proofs.projection import Projection, project
from majorant.core.mesh import local_simplices
from majorant.core.problem import PosedProblem
from majorant.support.arrays import Floats, Mask, fold, products
from majorant.support.errors import InputError
from majorant.support.threads import join_blocks


class ProvedData:
    """Refuses data for which no bound can be proved.

    `tolerance` is the relative slack that quadrature aims at. It affects cost and sharpness only.
    """

    def __init__(self, problem: PosedProblem, tolerance: float = 1e-5) -> None:
        self.problem, self.mesh, self.tolerance = problem, problem.mesh, tolerance
        if not problem.is_dirichlet.any():
            raise InputError("u must be given on some part of the boundary")
        self.materials = materials_of(self.mesh, problem.coefficient)
        self.ellipticity = prove_ellipticity(self.mesh, self.materials)
        check_continuity(problem)
        self._projections: dict[tuple[str, int], Projection] = {}

    def source(self, degree: int) -> Projection:
        """f on the cells."""
        if ("source", degree) not in self._projections:
            self._projections["source", degree] = project(
                self.problem.source, self.mesh.corners(), degree, self.tolerance, "the source"
            )
        return self._projections["source", degree]

    def neumann(self, degree: int) -> Projection:
        """A∇u·n on `problem.neumann_sides`."""
        return self._boundary("the Neumann data", ~self.problem.is_dirichlet, degree)

    def dirichlet(self, degree: int) -> Projection:
        """u on `problem.dirichlet_sides`."""
        return self._boundary("the Dirichlet data", self.problem.is_dirichlet, degree)

    def _boundary(self, name: str, chosen: Mask, degree: int) -> Projection:
        if (name, degree) not in self._projections:
            corners = self.mesh.points[self.mesh.side_vertices(self.mesh.boundary[chosen])]
            self._projections[name, degree] = project(
                self.problem.boundary_data.take(chosen), corners, degree, self.tolerance, name
            )
        return self._projections[name, degree]

    @cached_property
    def diameters(self) -> Floats:
        """h_K: each cell's diameter in the metric of the inverse of a matrix below S."""
        pairs = local_simplices(self.mesh.dimension, 2)

        def work(block: slice) -> Floats:
            corners = self.mesh.corners(block).swapaxes(1, 2)
            edges = corners[:, :, pairs[:, 1]] - corners[:, :, pairs[:, 0]]
            lengths = fold(np.add, products(self.ellipticity.transform[block], edges) ** 2)
            return np.sqrt(fold(np.maximum, lengths) / self.ellipticity.floor[block])

        return join_blocks(work, len(self.mesh.cells), 3 * len(pairs))
