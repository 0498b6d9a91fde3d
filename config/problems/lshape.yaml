# −Δu = 0 on (−1, 1)² less [0, 1) × (−1, 0], with u given all round.
# Known answer: u = r^(2/3) sin(2θ/3), whose gradient is singular at the re-entrant corner.
# Uniform refinement converges like N^(−1/3) for every degree p, adaptive like N^(−p/2).
title: L-shape
description: >-
  Laplace's equation round a re-entrant corner, with the exact solution r^(2/3) sin(2θ/3).
mesh: {shape: lshape, n: 2}
parameters:
  r: hypot(x, y)
  theta: mod(atan2(y, x), 2*pi)
source: 0
exact: r^(2/3) * sin(2*theta/3)
refine: {tol: 1e-2, max_dofs: 20000}
