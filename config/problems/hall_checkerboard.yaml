# One cell of an endless checkerboard of two Hall conductors, A = [[sᵢ, hᵢ], [−hᵢ, sᵢ]].
# Its effective tensor is [[s, h], [−h, s]]. With a rise of 1 in x, the current through the right
# side is s, and that through the top is −h. Known answer: Dykhne's formulas under `known`.
title: Hall checkerboard
description: One periodic cell gives both entries of the effective tensor.
parameters: {s1: 1, h1: 0.5, s2: 2, h2: 1.5}
mesh:
  geometry:
    - {name: white, box: [[0, 0], [1, 1]]}
    - {name: black, box: [[0, 0], [0.5, 0.5]]}
    - {name: black, box: [[0.5, 0.5], [1, 1]]}
coefficient:
  white: [[s1, h1], [-h1, s1]]
  black: [[s2, h2], [-h2, s2]]
boundary:
  left: {periodic: right, rise: 1}
  bottom: {periodic: top}
quantities:
  s: {current: right}
  through_top: {current: top}
  h: {formula: -through_top}
known:
  s: sqrt(s1*s2*(1 + ((h1 - h2)/(s1 + s2))^2))
  h: (s1*h2 + s2*h1)/(s1 + s2)
order: 3
refine: {rtol: 1e-4}
