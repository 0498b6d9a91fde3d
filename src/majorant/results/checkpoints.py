"""Each step of a refinement as a result file, named by all that it depends on."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from majorant.core.elements.function import Function
from majorant.core.problem import PosedProblem
from majorant.results.certificate import Certificate
from majorant.results.store import read_result, write_result
from majorant.results.store.problems import pack_problem
from majorant.support.errors import InputError
from majorant.support.files import make_folder

_NUMERICAL_CODE = ("core/**/*.py", "witness/**/*.py", "results/*.py", "support/*.py")


@cache
def _code() -> bytes:
    package = Path(__file__).parents[1]
    files = [file for pattern in _NUMERICAL_CODE for file in sorted(package.glob(pattern))]
    return hashlib.sha256(
        b"".join(map(Path.read_bytes, files)) + version("ngsolve").encode()
    ).digest()


def step_path(
    folder: Path,
    step: int,
    problem: PosedProblem,
    solution: Function | None,
    method: str,
    order: int,
) -> Path:
    """Return the file of one step, whose name differs for any other problem or version of code."""
    arrays, attributes = pack_problem(problem)
    digest = hashlib.sha256(_code() + json.dumps([attributes, method, order]).encode())
    for array in (*arrays.values(), *([] if solution is None else [solution.values])):
        digest.update(array.tobytes())
    return folder / f"step_{step:03d}_{digest.hexdigest()[:16]}.h5"


def stored_or_computed(path: Path, compute: Callable[[], Certificate]) -> Certificate:
    """Return the certificate in the file; if it is missing or damaged, compute and store it."""
    with suppress(InputError):
        return read_result(path)
    certificate = compute()
    make_folder(path.parent)
    write_result(path, certificate, title=path.stem)
    return certificate
