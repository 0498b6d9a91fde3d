"""The problem as the user states it: one model for validation, JSON Schema and reference page."""

from majorant.problem.load import load_problem
from majorant.problem.model import Problem

__all__ = ["Problem", "load_problem"]
