# −div a∇u = 0 on (−1, 1)², with u given all round; a = 161.45 in the first and third quadrants
# and 1 in the others (R. B. Kellogg, Applicable Analysis 4, 1974).
# Known answer: u = r^0.1 μ(θ), with μ as under `exact`. It is barely in H¹, so uniform refinement
# converges like N^(−0.05); adaptive refinement restores N^(−1/2).
title: Kellogg's checkerboard
description: >-
  Two materials meet crosswise, with a contrast of 161. The exact solution behaves like r^0.1.
mesh: {file: quadrants.msh}
parameters:
  contrast: 161.4476387975881
  g: 0.1
  rho: pi/4
  sigma: -14.92256510455152
  radial: (x^2 + y^2)^(g/2)
coefficient: {q1: contrast, q2: 1, q3: contrast, q4: 1}
source: 0
exact:
  q1: radial * cos((pi/2 - sigma)*g) * cos((atan2(y, x) - pi/2 + rho)*g)
  q2: radial * cos(rho*g) * cos((atan2(-x, y) - pi/2 + sigma)*g)
  q3: radial * cos(sigma*g) * cos((atan2(-y, -x) - rho)*g)
  q4: radial * cos((pi/2 - rho)*g) * cos((atan2(x, -y) - sigma)*g)
refine: {tol: 0.07, max_dofs: 20000}
