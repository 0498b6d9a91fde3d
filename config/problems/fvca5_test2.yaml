# Test 2 of the FVCA5 benchmark on anisotropic diffusion: −div A∇u = 0 on (0, 1)² with
# A = diag(1, δ), and Neumann data all round. Many schemes lock as δ grows.
# Known answer: u = sin 2πx · exp(−2πy/√δ), which has the mean zero.
title: FVCA5, test 2
description: Anisotropy of 100,000 to 1, and no Dirichlet part.
mesh: {shape: square, n: 4}
parameters: {delta: 1e5}
coefficient: [[1, 0], [0, delta]]
exact: sin(2*pi*x) * exp(-2*pi*y/sqrt(delta))
boundary:
  default: {neumann: exact}
order: 2
refine: {rtol: 1e-3, max_dofs: 20000}
