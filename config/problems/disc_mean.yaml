# −Δu = 1 on the unit disc with u = 0 on its rim, as in the flow through a round pipe or the torsion
# of a round bar. Known answer: u = (1 − x² − y²)/4, whose mean is 1/8.
title: Mean over a disc
description: The mean velocity of the flow through a round pipe.
mesh:
  geometry:
    - {name: pipe, disc: {centre: [0, 0], radius: 1}}
source: 1
boundary:
  default: {dirichlet: 0}
quantities:
  mean: {mean: pipe}
known: {mean: 1/8}
order: 5
refine: {rtol: 1e-8}
