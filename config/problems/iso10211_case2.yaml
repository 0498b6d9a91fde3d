# ISO 10211, validation case 2, with the data of Feel++'s ThermalBridgesENISO10211 cases. Lengths
# are in metres. A surface resistance R is the transfer coefficient 1/R.
# The standard gives 7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8 and 18.3 °C at A to I, each ± 0.1,
# and 9.5 W/m. The values under `known` were computed with plain NGSolve at high order on a graded
# mesh, without any bound; the margins cover their last digits.
title: ISO 10211, case 2
description: A roof section in which an aluminium profile bridges the insulation.
mesh:
  geometry:
    - {name: insulation, box: [[0, 0], [0.5, 0.0415]]}
    - {name: concrete, box: [[0, 0.0415], [0.5, 0.0475]]}
    - {name: wood, box: [[0, 0.0365], [0.015, 0.0415]]}
    - {name: aluminium, box: [[0, 0], [0.5, 0.0015]]}
    - {name: aluminium, box: [[0, 0], [0.0015, 0.0365]]}
    - {name: aluminium, box: [[0, 0.035], [0.015, 0.0365]]}
coefficient: {insulation: 0.029, concrete: 1.15, wood: 0.12, aluminium: 230}
boundary:
  top: {robin: {transfer: 1/0.06, ambient: 0}}
  bottom: {robin: {transfer: 1/0.11, ambient: 20}}
  default: {neumann: 0}
quantities:
  A: {point: [0, 0.0475]}
  B: {point: [0.5, 0.0475]}
  C: {point: [0, 0.0415]}
  D: {point: [0.015, 0.0415]}
  E: {point: [0.5, 0.0415]}
  F: {point: [0, 0.0365]}
  G: {point: [0.015, 0.0365]}
  H: {point: [0, 0]}
  I: {point: [0.5, 0]}
  heat: {current: bottom}
known:
  A: 7.0642 ± 2e-4
  B: 0.7613 ± 2e-4
  C: 7.8972 ± 2e-4
  D: 6.2723 ± 2e-4
  E: 0.8275 ± 2e-4
  F: 16.4079 ± 2e-4
  G: 16.3336 ± 2e-4
  H: 16.7672 ± 2e-4
  I: 18.3337 ± 2e-4
  heat: 9.49145 ± 5e-5
order: 3
refine: {rtol: 1e-4}
