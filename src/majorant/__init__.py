"""Guaranteed error bounds for finite element solutions of −div A∇u = f."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from majorant.results.verification import verify
from majorant.support.errors import InputError

if TYPE_CHECKING:
    from majorant.api import certify
    from majorant.inputs.problem_file import Problem, load_problem
    from majorant.interactive import Certificate, load_certificate
    from majorant.results.certificate import Interval

    __version__: str

__all__ = [
    "Certificate",
    "InputError",
    "Interval",
    "Problem",
    "__version__",
    "certify",
    "load_certificate",
    "load_problem",
    "verify",
]

# Loaded on first use, so that the command starts quickly and can set up BLAS before NumPy loads.
_HOMES = {
    "Certificate": "interactive",
    "Interval": "results.certificate",
    "Problem": "inputs.problem_file",
    "certify": "api",
    "load_certificate": "interactive",
    "load_problem": "inputs.problem_file",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
