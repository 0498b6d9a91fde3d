"""Problems from files."""

from os import PathLike
from pathlib import Path

from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.model import Problem
from majorant.inputs.problem_file.plain_yaml import decode, read_yaml
from majorant.support.errors import InputError

MAX_BYTES = 1_000_000


def load_problem(path: str | PathLike[str]) -> Problem:
    """Read and validate a problem file. The files it names are returned as absolute paths."""
    path = Path(path)
    with located(path):
        try:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read the problem file: {error.strerror}") from None
        if len(data) > MAX_BYTES:
            raise InputError(f"a problem file has at most {MAX_BYTES:,} bytes; is this a mesh?")
        keys = read_yaml(decode(data))
        if not isinstance(keys, dict):
            raise InputError("expected `key: value` lines, such as `mesh: {shape: square, n: 20}`")
        problem = Problem(**keys)
    anchored = {
        key: section.model_copy(
            update={
                name: path.absolute().parent / file
                for name, file in section
                if isinstance(file, Path)
            }
        )
        for key, section in (("mesh", problem.mesh), ("solution", problem.solution))
        if section is not None and section.file is not None
    }
    return problem.model_copy(update=anchored)
