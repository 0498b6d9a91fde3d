"""Piecewise polynomials as nodal values, independent of any solver."""
