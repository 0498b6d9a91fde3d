"""Fluxes y that make the bounds small. Nothing here is trusted by the bounds."""
