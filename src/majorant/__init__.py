"""Guaranteed error bounds for finite element solutions of −div A∇u = f."""
