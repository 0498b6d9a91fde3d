"""Where the workflow's own files are: inside the installed package, or in the checkout."""

import os
import shlex
import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def workflow_root() -> Path:
    """Return the folder that has the Snakefile."""
    bundle = PACKAGE / "bundle"
    return bundle if bundle.is_dir() else PACKAGE.parents[1]


def locate(path: str) -> Path:
    """Return the file that the config names: the user's if there is one, else a shipped one."""
    own, shipped = Path(path).expanduser(), workflow_root() / path
    return shipped if not own.exists() and shipped.exists() else own


def make_python_safe_for_shells() -> None:
    """Let PATH find an interpreter whose path needs quotes, which Snakemake does not give it."""
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])


PRINTED_VALUES = workflow_root() / "config/paper/printed_values.csv"
