"""Proved ranges and Taylor bounds of formulas on simplices."""
