# The mild wave front of NIST's adaptive benchmarks.
mesh: {shape: square, n: 4}
exact: atan(20 * (hypot(x + 0.05, y + 0.05) - 0.7))
order: 3
refine: {rtol: 1e-4}
