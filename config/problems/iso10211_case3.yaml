# ISO 10211, validation case 3, with the data of Feel++'s ThermalBridgesENISO10211 cases. Lengths
# are in metres. The air is drawn as holes, which name the surfaces that face it.
# The standard gives 46.09, 13.89 and −59.98 W for the heat that enters. The values under `known`
# were computed with plain NGSolve at high order, without any bound, and still moved by 0.003.
title: ISO 10211, case 3
description: The corner of two rooms, with a slab that runs out into a balcony.
mesh:
  geometry:
    - {name: outside, box: [[-1, -1, 0], [1.2, 1.2, 2.15]], hole: true}
    - {name: outer_wall, box: [[-0.1, -0.1, 0], [1.2, 1.2, 2.15]]}
    - {name: insulation, box: [[0, 0, 0], [1.2, 1.2, 2.15]]}
    - {name: inner_wall, box: [[0.05, 0.05, 0], [1.2, 1.2, 2.15]]}
    - {name: lower_room, box: [[0.2, 0.2, 0], [1.2, 1.2, 1]], hole: true}
    - {name: upper_room, box: [[0.2, 0.2, 1.2], [1.2, 1.2, 2.15]], hole: true}
    - {name: floor, box: [[0.2, 0.2, 1.15], [1.2, 1.2, 1.2]]}
    - {name: slab, box: [[0.05, -0.7, 1], [1.2, 1.2, 1.15]]}
coefficient: {outer_wall: 1, insulation: 0.04, inner_wall: 0.7, floor: 1, slab: 2.5}
boundary:
  lower_room: {robin: {transfer: 1/0.2, ambient: 20}}
  upper_room: {robin: {transfer: 1/0.2, ambient: 15}}
  outside: {robin: {transfer: 1/0.05, ambient: 0}}
  default: {neumann: 0}
quantities:
  from_lower_room: {current: lower_room}
  from_upper_room: {current: upper_room}
  from_outside: {current: outside}
known:
  from_lower_room: 46.094 ± 0.01
  from_upper_room: 13.897 ± 0.01
  from_outside: -59.991 ± 0.01
order: 2
refine: {rtol: 1e-3}
