# FVCA5, test 5: the eigenvalues are 1 and 0.001, and their axes turn round the origin.
mesh: {shape: square, n: 8}
parameters: {weak: 0.001, square: x^2 + y^2}
coefficient:
  - [(weak*x^2 + y^2) / square, (weak - 1)*x*y / square]
  - [(weak - 1)*x*y / square, (x^2 + weak*y^2) / square]
exact: sin(pi*x) * sin(pi*y)
order: 3
refine: {rtol: 1e-2}
