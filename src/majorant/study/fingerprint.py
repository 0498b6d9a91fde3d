"""Digests of what a result depends on: its settings, files, source modules and libraries."""

import ast
import hashlib
import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from majorant.study.libraries import LIBRARIES
from majorant.support.locations import PACKAGE

# Every import statement, also inside a function. Parsing only these keeps Snakemake's start quick.
IMPORT = re.compile(r"^[ \t]*((?:from [\w.]+ )?import (?:\([^)]*\)|[\w., ]+))", re.MULTILINE)
# A module chosen by name while the job runs, as a mesh reader is, may be any in its package.
CHOSEN_IMPORT = re.compile(r'import_module\(f"(majorant[\w.]*)\.\{')


def digest(value: Any) -> str:
    """Return a digest of a JSON value. The order of keys counts, as it may in a problem file."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:20]


def file_digest(path: Path) -> str:
    """Return a digest of the file's content, or the reason why it cannot be read."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:20]
    except OSError as error:
        return type(error).__name__


def source_file(module: str) -> Path | None:
    """Return the file of one of our modules without importing it, or None for any other."""
    top, *rest = module.split(".")
    if top != PACKAGE.name:
        return None
    stem = PACKAGE.joinpath(*rest)
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


def _imported_names(statement: str) -> Iterator[str]:
    try:
        (node,) = ast.parse(statement).body
    except SyntaxError:  # a line of prose that begins with "import"
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:
            submodule = f"{node.module}.{alias.name}"
            yield submodule if source_file(submodule) else str(node.module)


@cache
def _imports(module: str) -> frozenset[str]:
    path = source_file(module)
    text = path.read_text(encoding="utf-8") if path else ""
    names = [name for statement in IMPORT.findall(text) for name in _imported_names(statement)]
    for package in CHOSEN_IMPORT.findall(text):
        folder = PACKAGE.parent.joinpath(*package.split("."))
        names += [f"{package}.{file.stem}" for file in folder.glob("[!_.]*.py")]
    return frozenset(names)


def imported_modules(module: str) -> set[str]:
    """Return the module and all that it imports through ours, whose imports must be absolute."""
    found, waiting = set(), {module}
    while waiting:
        found |= waiting
        waiting = {name for known in waiting for name in _imports(known)} - found
    return found


@cache
def source_digest(module: str) -> str:
    """Return a digest of the module's source and of all our source that it can import."""
    modules = sorted(imported_modules(module))
    return digest({name: file_digest(path) for name in modules if (path := source_file(name))})


@cache
def imported_libraries(module: str) -> tuple[str, ...]:
    """Return the distributions of the numerical libraries that the module can import."""
    tops = {name.partition(".")[0] for name in imported_modules(module)}
    return tuple(name for top, name in LIBRARIES.items() if top in tops)
