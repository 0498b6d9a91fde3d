"""The problem as the user states it: one model for validation, JSON Schema and reference page."""

from majorant.inputs.problem_file.load import load_problem
from majorant.inputs.problem_file.model import Problem

__all__ = ["Problem", "load_problem"]
