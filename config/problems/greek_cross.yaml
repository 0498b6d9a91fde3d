# −div A∇u = 0 in a cross with arms 1 wide and 1 long, with A = [[1, h], [−h, 1]] / (1 + h²).
# A unit current enters at the top and leaves at the bottom. The side contacts draw none, and the
# difference of their potentials is the Hall voltage.
# The values under `known` are for h = 1. They were computed with plain NGSolve at high order on a
# graded mesh, without any bound; the margins cover their last digits.
title: Greek cross
description: A Hall sensor with a unit current from top to bottom, and two floating contacts.
parameters: {h: 1}
mesh:
  geometry:
    - {name: plate, box: [[0, 1], [3, 2]]}
    - {name: plate, box: [[1, 0], [2, 3]]}
coefficient: [[1/(1 + h^2), h/(1 + h^2)], [-h/(1 + h^2), 1/(1 + h^2)]]
boundary:
  bottom: {dirichlet: 0}
  top: {floating: 1}
  left: {floating: 0}
  right: {floating: 0}
  default: {neumann: 0}
quantities:
  resistance: {mean: top}
  u_left: {mean: left}
  u_right: {mean: right}
  hall_voltage: {formula: u_left - u_right}
known: {resistance: 3.161535 ± 1e-5, hall_voltage: 0.964518 ± 5e-6}
order: 3
refine: {rtol: 1e-5}
