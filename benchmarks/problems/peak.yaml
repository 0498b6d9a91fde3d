# The mild peak of NIST's adaptive benchmarks.
mesh: {shape: square, n: 4}
exact: exp(-1000 * ((x - 0.5)^2 + (y - 0.5)^2))
order: 3
refine: {rtol: 1e-4}
