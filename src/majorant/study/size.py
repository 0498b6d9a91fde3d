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
    """`order` is the degree of v, and `degree` that of the job's largest polynomial space. A
    refinement goes on until v has `dofs` unknowns. `is_guess` marks a size that is yet unknown."""

    dimension: int
    cells: float
    is_guess: bool = False
    degree: int = 1
    dofs: float = 0
    order: int = 1

    @property
    def final_cells(self) -> float:
        refined = self.dofs * factorial(self.dimension) / self.order**self.dimension
        return min(max(self.cells, refined), MAX_CELLS)

    @property
    def nodes(self) -> float:
        """Counted in every cell anew, as the fluxes are."""
        return self.final_cells * comb(self.degree + self.dimension, self.dimension)


def mesh_size(problem: Problem, file_bytes: int) -> Size:
    if planned := planned_size(problem):
        is_drawn = problem.mesh is not None and problem.mesh.geometry is not None
        return Size(dimension=planned[1], cells=planned[0], is_guess=is_drawn)
    return Size(dimension=3, cells=file_bytes / BYTES_PER_CELL, is_guess=True)
