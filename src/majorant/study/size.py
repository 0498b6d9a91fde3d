"""How large a job is."""

from dataclasses import dataclass
from math import comb, factorial

from majorant.inputs.posing.meshing import planned_size
from majorant.inputs.problem_file.model import Problem

# Compressed binary files are the densest, so this errs on the large side for the others.
BYTES_PER_CELL = 20
# Keeps the estimates finite; the job itself refuses such a mesh.
MAX_CELLS = 1e12


@dataclass(frozen=True)
class Size:
    """A size tells how large the mesh and the polynomial spaces of one job are."""

    dimension: int
    cells: float
    # True for a mesh that must be read or built before its size is known.
    is_guess: bool = False
    # The degree of the job's largest polynomial space.
    degree: int = 1
    # The unknowns of v at which a refinement stops.
    dofs: float = 0
    # The degree of v.
    order: int = 1

    @property
    def final_cells(self) -> float:
        refined = self.dofs * factorial(self.dimension) / self.order**self.dimension
        return min(max(self.cells, refined), MAX_CELLS)

    @property
    def nodes(self) -> float:
        """This counts the nodes of every cell anew, as a flux stores them."""
        return self.final_cells * comb(self.degree + self.dimension, self.dimension)


def mesh_size(problem: Problem, file_bytes: int) -> Size:
    """Return the size of the problem's mesh, which for a file is a guess from its bytes."""
    if planned := planned_size(problem):
        is_drawn = problem.mesh is not None and problem.mesh.geometry is not None
        return Size(dimension=planned[1], cells=planned[0], is_guess=is_drawn)
    return Size(dimension=3, cells=file_bytes / BYTES_PER_CELL, is_guess=True)
