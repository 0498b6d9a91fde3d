# −Δu = 1 on (−1, 1)³ less [0, 1)³, with u = 0 all round.
# No closed form is known. u is singular along the three re-entrant edges and at their corner, so
# uniform refinement converges like N^(−2/9) in the end, and adaptive refinement like N^(−1/3).
title: Fichera corner
description: >-
  Poisson's equation with a unit load in a cube from which one octant is cut.
mesh: {shape: fichera, n: 2}
source: 1
refine: {tol: 0.1, max_dofs: 20000}
