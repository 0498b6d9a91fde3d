"""Solvers, fluxes and refinement. The core checks all that they make, and trusts none."""
