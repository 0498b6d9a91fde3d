"""Guaranteed error bounds for finite element solutions of −div A∇u = f."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from majorant.errors import InputError

# At once, because a later import of the module of this name would hide the function.
from majorant.verify import verify

if TYPE_CHECKING:
    from majorant.api import certify
    from majorant.certificate import Certificate, Interval
    from majorant.problem import Problem, load_problem

    __version__: str

__all__ = [
    "Certificate",
    "InputError",
    "Interval",
    "Problem",
    "__version__",
    "certify",
    "load_problem",
    "verify",
]

# Loaded on first use, so that the command starts quickly and can set up BLAS before NumPy loads.
_HOMES = {
    "Certificate": "certificate",
    "Interval": "certificate",
    "Problem": "problem",
    "certify": "api",
    "load_problem": "problem",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
