# The re-entrant corner of NIST's adaptive benchmarks.
mesh: {shape: lshape, n: 2}
source: 0
exact: hypot(x, y)^(2/3) * sin(2/3 * mod(atan2(y, x), 2*pi))
order: 3
refine: {rtol: 1e-4}
