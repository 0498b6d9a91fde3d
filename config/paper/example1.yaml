# Example 1 of the paper: u = sin(k1 π x) sin(k2 π y) on the unit square, u = 0 all round.
# The source has a·k1² + d·k2² where the paper prints (a + d)·k1²; see docs/errata.md.
title: Example 1
mesh: {shape: square, n: 20}
parameters: {k1: 1, k2: 1}
coefficient: [[2, 1], [0, 3]]
source: >-
  pi^2 * ((2*k1^2 + 3*k2^2) * sin(k1*pi*x) * sin(k2*pi*y)
  - k1*k2 * cos(k1*pi*x) * cos(k2*pi*y))
boundary:
  default: {dirichlet: 0}
exact: sin(k1*pi*x) * sin(k2*pi*y)
