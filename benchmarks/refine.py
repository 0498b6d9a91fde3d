"""Time one file of problems/, in a process of its own and on one thread. Prints one JSON object."""

import argparse
import json
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest.mock import patch

from plain_refinement import plain_refinement

from majorant import certify
from majorant.inputs.posing.meshing import build_mesh
from majorant.inputs.problem_file import Problem, load_problem
from majorant.results.true_error import cell_errors

PROBLEMS = Path(__file__).resolve().parent / "problems"
# This loads every library that the real run needs.
WARM_UP = {"mesh": {"shape": "cube", "n": 4}, "source": 1, "order": 3}


def ours(problem: Problem) -> dict[str, float]:
    """The seconds of the whole call, of its solves and bounds, and of the true error."""
    true_error: list[float] = []

    def timed(*arguments: Any) -> Any:
        begun = perf_counter()
        errors = cell_errors(*arguments)
        true_error.append(perf_counter() - begun)
        return errors

    started = perf_counter()
    with patch("majorant.results.one_mesh.cell_errors", timed):
        found = certify(problem, threads=1)
    whole, proved = perf_counter() - started, sum(found.seconds.values())
    return found.seconds | {
        "whole": whole,
        "proved": proved,
        "true_error": sum(true_error),
        "steps": len(found.history),
        "dofs": found.dofs,
        "converged": found.converged,
        "ratio": found.upper / (found.lower or 1e-300),
    }


def measure(name: str, repeats: int, has_baseline: bool) -> dict[str, float]:
    """The least of the repeats. The baseline runs in turns with ours, from the same mesh."""
    problem, runs = load_problem(PROBLEMS / f"{name}.yaml"), []
    certify(WARM_UP, threads=1)
    for _ in range(repeats):
        runs.append(ours(problem))
        if has_baseline:
            rtol = problem.refine.rtol
            runs[-1] |= plain_refinement(name, build_mesh(problem), problem.degree, rtol)
    return {key: min(run[key] for run in runs) for key in runs[0]}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=sorted(file.stem for file in PROBLEMS.glob("*.yaml")))
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--baseline", action="store_true", help="time NGSolve's own loop too")
    given = parser.parse_args()
    print(json.dumps(measure(given.name, given.repeats, given.baseline)))
