# A ring of Hall conductor with contacts on both rims and the Hall parameter h. The current spirals
# outward, so the conductance falls by 1 + h². Known answer: 2π/((1 + h²) ln(b/a)).
title: Corbino disc
description: The conductance of a ring in a magnetic field, which shows its magnetoresistance.
parameters: {a: 1, b: 3, h: 2}
mesh:
  geometry:
    - {name: ring, disc: {centre: [0, 0], radius: b}}
    - {name: contact, disc: {centre: [0, 0], radius: a}, hole: true}
coefficient: [[1/(1 + h^2), h/(1 + h^2)], [-h/(1 + h^2), 1/(1 + h^2)]]
boundary:
  contact: {dirichlet: 1}
  default: {dirichlet: 0}
quantities:
  conductance: {current: contact}
known: {conductance: 2*pi/((1 + h^2)*log(b/a))}
order: 5
refine: {rtol: 1e-8}
