"""Formulas in x, y, z: parsed by whitelist, evaluated and differentiated, never executed."""
