# A square plate with a Hall ratio of 10, singular at two corners. The current is √101.
mesh: {shape: square, n: 2}
coefficient: [[1, 10], [-10, 1]]
boundary: {left: {dirichlet: 0}, right: {dirichlet: 1}, default: {neumann: 0}}
order: 2
quantity: {current: right}
refine: {rtol: 1e-3}
