"""Finite element solutions, by NGSolve. Nothing here is trusted by the bounds."""
