# A round coaxial line with 1 V between its conductors. The charge on the inner one is the
# capacitance per length in units of the permittivity. Known answer: 2π/ln(b/a).
title: Coaxial line
description: The capacitance between two round conductors, on cells that follow both circles.
parameters: {a: 1, b: 2.3}
mesh:
  geometry:
    - {name: dielectric, disc: {centre: [0, 0], radius: b}}
    - {name: wire, disc: {centre: [0, 0], radius: a}, hole: true}
boundary:
  wire: {dirichlet: 1}
  default: {dirichlet: 0}
quantities:
  capacitance: {current: wire}
known: {capacitance: 2*pi/log(b/a)}
order: 5
refine: {rtol: 1e-8}
