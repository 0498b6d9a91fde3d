# FVCA5, test 4: layers with a vertical fault, given by a formula whose jumps lie on mesh lines.
mesh: {shape: square, n: 20}
parameters:
  layer: if(x <= 0.5, if(mod(y - 0.05, 0.2) < 0.1, 1, 0), if(mod(y, 0.2) < 0.1, 1, 0))
coefficient:
  - ["if(layer > 0.5, 100, 0.01)", 0]
  - [0, "if(layer > 0.5, 10, 0.001)"]
boundary: {default: {dirichlet: 1 - x}}
order: 3
refine: {rtol: 1e-2}
