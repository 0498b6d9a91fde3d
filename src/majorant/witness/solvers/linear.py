"""Sparse systems: direct when small, Krylov when large, and direct again if that stalls."""

from collections.abc import Callable

import ngsolve
import numpy as np
from pyngcore import Array_D_S, Array_I_S
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gmres

from majorant.support.arrays import Array
from majorant.witness.solvers.bridge import LARGE_ENTRIES, ngsolve_threads
from majorant.witness.solvers.shares import Shares

Operator = Callable[[Array], Array]

# By dimension: unknowns up to which factorising is faster, and up to which it fits in memory.
DIRECT_IS_FASTER = {2: 25_000, 3: 4_000}
DIRECT_FITS = {2: 3_000_000, 3: 300_000}
# Beyond P1 the factors fill in less and the iteration takes longer, so the first limit is higher.
HIGH_ORDER_GAIN = {2: 5, 3: 1}
MAX_STEPS = 400


def factorise(matrix: csr_array, is_symmetric: bool) -> Operator:
    if matrix.shape[0] == 0:
        return np.copy
    matrix = matrix.copy()
    matrix.sum_duplicates()
    entries = matrix.tocoo()
    # NGSolve would convert NumPy's arrays entry by entry, which takes longer than factorising.
    arrays = Array_I_S(matrix.nnz), Array_I_S(matrix.nnz), Array_D_S(matrix.nnz)
    for array, values in zip(arrays, (entries.row, entries.col, entries.data), strict=True):
        array.NumPy()[:] = values
    with ngsolve_threads(matrix.nnz > LARGE_ENTRIES):
        native = ngsolve.la.SparseMatrixd.CreateFromCOO(*arrays, *matrix.shape)
        inverse = native.Inverse(inverse="sparsecholesky" if is_symmetric else "umfpack")
    given, found = native.CreateColVector(), native.CreateColVector()

    def solve(load: Array) -> Array:
        given.FV().NumPy()[:] = load
        inverse.Mult(given, found)
        return found.FV().NumPy().copy()

    return solve


def multigrid(matrix: csr_array, dimension: int) -> Operator:
    """One symmetric V-cycle of algebraic multigrid, for a matrix like that of P1 elements."""
    if matrix.shape[0] <= DIRECT_IS_FASTER[3]:
        return factorise(matrix, True)
    import pyamg  # Slow to load, and small problems never come here.

    matrix = csr_array(matrix)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    options = {
        "presmoother": ("gauss_seidel", {"sweep": "forward"}),
        "postsmoother": ("gauss_seidel", {"sweep": "backward"}),
        "max_coarse": 200,
        "max_levels": 20,
    }
    if dimension == 2:
        levels = pyamg.ruge_stuben_solver(
            matrix, strength=("classical", {"norm": "min"}), **options
        )
    else:
        # Local weights, as the default estimates an eigenvalue from random numbers.
        levels = pyamg.smoothed_aggregation_solver(
            matrix, smooth=("jacobi", {"weighting": "local"}), **options
        )

    def cycle(load: Array, depth: int = 0) -> Array:
        """Unlike pyamg's own preconditioner, this computes no residual norms."""
        level = levels.levels[depth]
        if level is levels.levels[-1]:
            return levels.coarse_solver(level.A, load)
        found = np.zeros_like(load)
        level.presmoother(level.A, found, load)
        found += level.P @ cycle(level.R @ (load - level.A @ found), depth + 1)
        level.postsmoother(level.A, found, load)
        return found

    return cycle


def conjugate_gradients(
    product: Operator, precondition: Operator, load: Array, tolerance: float, steps: int
) -> tuple[Array, bool]:
    """The iterate, and whether it converged.

    SciPy's stops on the Euclidean residual; this uses the preconditioned one, which follows the
    energy norm whatever the contrast of the materials.
    """
    found, residual = np.zeros_like(load), load.copy()
    direction = precondition(residual)
    size = first = residual @ direction
    for _ in range(steps):
        if not size > tolerance**2 * first:
            break
        image = product(direction)
        curvature = direction @ image
        if not curvature > 0:
            break
        found += size / curvature * direction
        residual -= size / curvature * image
        improved = precondition(residual)
        size, previous = residual @ improved, size
        direction *= size / previous
        direction += improved
    return found, bool(abs(size) <= tolerance**2 * first)


class Solver:
    """For a matrix with a positive definite symmetric part.

    `coarse` embeds continuous P1 functions among the unknowns; None if they are the unknowns.
    If the matrix `is_singular`, its kernel must have the first unknown, and loads must balance.
    """

    def __init__(
        self,
        matrix: csr_array,
        is_symmetric: bool,
        dimension: int,
        coarse: Callable[[], csr_array] | None,
        is_singular: bool = False,
    ) -> None:
        if is_singular:
            # A spring on one unknown carries no force when the load balances.
            stiffness = matrix[[0]][:, [0]].sum() or 1.0
            matrix = matrix + csr_array(([stiffness], ([0], [0])), shape=matrix.shape)
        self.matrix, self.is_symmetric, self.dimension = matrix, is_symmetric, dimension
        self.inverse: Operator | None = None
        gain = HIGH_ORDER_GAIN[dimension] if coarse else 1
        if matrix.shape[0] <= gain * DIRECT_IS_FASTER[dimension]:
            self.inverse = factorise(matrix, is_symmetric)
        else:
            self.product, self.precondition = Shares(matrix), self._preconditioner(coarse)

    def _preconditioner(self, coarse: Callable[[], csr_array] | None) -> Operator:
        even = self.matrix if self.is_symmetric else csr_array(self.matrix + self.matrix.T) / 2
        if coarse is None:
            return multigrid(even, self.dimension)
        embedding, fine = coarse(), Shares(even)
        scaling, up, down = 1 / fine.diagonal(), Shares(embedding), Shares(csr_array(embedding.T))
        cycle = multigrid(fine.projected(embedding), self.dimension)
        return lambda load: up(cycle(down(load)), lambda rows: scaling[rows] * load[rows])

    def solve(self, load: Array, tolerance: float) -> Array:
        """A system too large to factorise may be left unconverged, which only widens a bound."""
        if self.inverse is None:
            fits = len(load) <= DIRECT_FITS[self.dimension]
            steps = MAX_STEPS if fits else 10 * MAX_STEPS
            if self.is_symmetric:
                found, done = conjugate_gradients(
                    self.product, self.precondition, load, tolerance, steps
                )
            else:
                found, done = self._gmres(load, tolerance, steps)
            if done or not fits:
                return found
            self.inverse = factorise(self.matrix, self.is_symmetric)
        return self.inverse(load)

    def _gmres(self, load: Array, tolerance: float, steps: int) -> tuple[Array, bool]:
        """Preconditioned from the right by the symmetric part; rows scaled to a unit diagonal."""
        root = np.sqrt(self.matrix.diagonal())
        system = LinearOperator(
            self.matrix.shape,
            lambda x: self.product(self.precondition(root * x)) / root,
            dtype=float,
        )
        found, failure = gmres(system, load / root, rtol=tolerance, restart=40, maxiter=steps // 40)
        return self.precondition(root * found), failure == 0
