# A smooth coefficient that varies in every cell of a cube.
mesh: {shape: cube, n: 12}
coefficient: 1 + exp(x*y) * sin(z)^2
source: 1
