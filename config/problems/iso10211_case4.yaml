# ISO 10211, validation case 4, with the data of Feel++'s ThermalBridgesENISO10211 cases. Lengths
# are in metres. The air is drawn as holes, which name the surfaces that face it.
# The standard gives 0.540 W. The value under `known` was computed with plain NGSolve at high
# order on a graded mesh, without any bound; the margin covers its last digits.
title: ISO 10211, case 4
description: An iron bar pierces a layer of insulation.
mesh:
  geometry:
    - {name: outside, box: [[0, -1, 0], [1, 0, 1]], hole: true}
    - {name: inside, box: [[0, 0.2, 0], [1, 1, 1]], hole: true}
    - {name: insulation, box: [[0, 0, 0], [1, 0.2, 1]]}
    - {name: iron, box: [[0.45, 0, 0.475], [0.55, 0.6, 0.525]]}
coefficient: {insulation: 0.1, iron: 50}
boundary:
  inside: {robin: {transfer: 1/0.1, ambient: 1}}
  outside: {robin: {transfer: 1/0.1, ambient: 0}}
  default: {neumann: 0}
quantities:
  heat: {current: inside}
known: {heat: 0.53999 ± 1e-4}
order: 2
refine: {rtol: 1e-3}
