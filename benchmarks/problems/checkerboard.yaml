# Four squares with a contrast of 100, singular at (½, ½). By duality the current is √100.
mesh: {shape: square, n: 2}
coefficient: if((x - 0.5) * (y - 0.5) > 0, 100, 1)
boundary: {left: {dirichlet: 0}, right: {dirichlet: 1}, default: {neumann: 0}}
order: 3
quantity: {current: right}
refine: {rtol: 1e-6}
