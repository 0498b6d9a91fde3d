# Example 2 of the paper: f = xyz in the unit cube, u = 0 all round. No exact solution is known.
# The paper prints a31 = 2, for which the problem is not elliptic. The repair a31 = 500 is ours.
title: Example 2, repaired
mesh: {shape: cube, n: 4}
parameters: {a31: 500}
coefficient: [[1000, 20, -500], [-3, 30, 16], [a31, 0, 3]]
source: x*y*z
