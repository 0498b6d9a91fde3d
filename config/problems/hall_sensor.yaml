# −div A∇u = 0 in a 4 × 2 magnetoresistive sensor: a semiconductor channel with doped contact
# regions and a metal shunt, at 1 V between source and drain, and insulated elsewhere.
# In the channel A = [[1, b], [−b, 1]] / (1 + b²), where b = μB is the field of a small magnet
# times the mobility. The field turns the current away from the shunt, which the sensor measures.
# No closed form is known; by Onsager's reciprocity the current is the same for b0 and −b0.
title: Shunted Hall sensor
description: >-
  Three materials and a Hall term that peaks under a small magnet. The drain current is enclosed.
mesh: {file: hall_sensor.msh}
parameters:
  b0: 2
  b: b0 * exp(-((x - 1.5)^2 + (y - 1)^2))
  along: 1 / (1 + b^2)
coefficient:
  channel: [[along, b*along], [-b*along, along]]
  doped: 20
  shunt: 1000
boundary:
  source: {dirichlet: 0}
  drain: {dirichlet: 1}
  default: {neumann: 0}
order: 2
quantity: {current: drain}
refine: {rtol: 1e-4, max_dofs: 20000}
