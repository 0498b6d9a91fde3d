"""The versions of the libraries that can change a number."""

import re
from functools import cache
from importlib import metadata

from majorant.support.locations import workflow_root

# The distribution of each, by the name that it is imported by.
LIBRARIES = {"netgen": "netgen-mesher"} | {
    name: name for name in ("meshio", "ngsolve", "numpy", "pyamg", "scipy", "sympy")
}


@cache
def installed_version(distribution: str) -> str:
    """Return the version that this process would import, or "absent"."""
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "absent"


@cache
def conda_version(distribution: str) -> str:
    """Return the version that the rules' conda environment pins, or "absent"."""
    pins = (workflow_root() / "envs/majorant.yaml").read_text(encoding="utf-8")
    found = re.search(rf"- {re.escape(distribution)}==([^\s;]+)", pins)
    return found[1] if found else "absent"
