# Not in the paper, whose constant skew parts drop out of its Dirichlet problems.
# Here the skew part varies: A = [[1, h·xy], [−h·xy, 1]], and f follows from u = sin πx sin πy.
title: A varying Hall term
mesh: {shape: square, n: 16}
parameters: {h: 100}
coefficient: [[1, h*x*y], [-h*x*y, 1]]
boundary:
  default: {dirichlet: 0}
exact: sin(pi*x) * sin(pi*y)
