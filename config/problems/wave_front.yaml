# −Δu = f on (0, 1)², with u given all round: the mild wave front of NIST's adaptive benchmarks.
# Known answer: u = atan(20 (r − 0.7)), with r measured from (−0.05, −0.05); f is derived from it.
title: Wave front
description: >-
  A smooth solution with a steep circular front, atan(20 (r − 0.7)).
mesh: {shape: square, n: 4}
parameters:
  r: hypot(x + 0.05, y + 0.05)
exact: atan(20 * (r - 0.7))
order: 2
refine: {rtol: 3e-3, max_dofs: 20000}
