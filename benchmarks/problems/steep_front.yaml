# The steep wave front of NIST's adaptive benchmarks. Plain quadrature of its source ruins v.
mesh: {shape: square, n: 4}
exact: atan(1000 * (hypot(x + 0.05, y + 0.05) - 0.7))
order: 3
refine: {rtol: 1e-2}
