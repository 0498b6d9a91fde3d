# NAFEMS benchmark T4: steady conduction in a plate of 0.6 m × 1 m with k = 52 W/(m·K). One edge
# is held at 100 °C, one is insulated, and two lose heat to air at 0 °C through 750 W/(m²·K).
# NAFEMS publishes 18.3 °C at (0.6, 0.2). The values under `known` were computed with plain NGSolve
# at high order on a graded mesh, without any bound; the margins cover their last digits.
title: NAFEMS T4
description: A plate held at 100 °C along one edge, and cooled by air along two.
mesh:
  geometry:
    - {name: plate, box: [[0, 0], [0.6, 1]]}
coefficient: 52
boundary:
  bottom: {dirichlet: 100}
  cooled: {where: "x == 0.6 or y == 1", robin: {transfer: 750, ambient: 0}}
  default: {neumann: 0}
quantities:
  temperature: {point: [0.6, 0.2]}
  heat: {current: bottom}
known: {temperature: 18.25376 ± 5e-5, heat: 10287.95 ± 0.05}
order: 3
refine: {rtol: 1e-4}
