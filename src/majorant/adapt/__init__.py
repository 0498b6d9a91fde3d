"""Refinement until the guarantee meets a tolerance (docs/refinement.md)."""

from majorant.adapt.loop import refine_to_tolerance

__all__ = ["refine_to_tolerance"]
