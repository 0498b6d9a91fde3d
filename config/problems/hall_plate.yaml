# −div A∇u = 0 on (0, 1)² with A = [[s, h], [−h, s]]; u = 0 on the left, u = 1 on the right, and
# no current through the top and the bottom.
# Known answer: the current through the right contact is √(s² + h²). It crowds into two corners,
# where u behaves like r^α with α = 1 − (2/π) atan(h/s).
title: Hall plate
description: >-
  A square plate between two contacts in a uniform magnetic field. Its conductance is √(s² + h²).
mesh: {shape: square, n: 2}
parameters: {s: 1, h: 1}
coefficient: [[s, h], [-h, s]]
boundary:
  left: {dirichlet: 0}
  right: {dirichlet: 1}
  default: {neumann: 0}
order: 2
quantity: {current: right}
known: {quantity: sqrt(s^2 + h^2)}
refine: {tol: 1e-6, max_dofs: 30000}
