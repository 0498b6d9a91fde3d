"""Imports point only backwards, in the order that docs/architecture.md gives."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "src" / "majorant"
TABLE = (ROOT / "docs/architecture.md").read_text("utf-8").split("## Packages")[1].split("##")[0]
ORDER = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|(.*?)\|", TABLE, re.MULTILINE)))
SOLVERS = {"ngsolve", "pyamg", "majorant.solve", "majorant.flux", "majorant.methods"}


def imports(part):
    """Also those inside functions. Ours are cut to `majorant.part`, others to their top name."""
    found = set()
    for file in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file}: the cache follows only absolute imports"
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return {re.match(r"(majorant\.)?\w+", name).group() for name in found}


def our_imports(part):
    names = {name.removeprefix("majorant.") for name in imports(part) if "." in name}
    return names - {part, "__version__"}


def test_the_page_lists_every_part():
    assert sorted(ORDER) == sorted(
        path.stem for path in PACKAGE.glob("[!_]*") if path.suffix == ".py" or path.is_dir()
    )


@pytest.mark.parametrize("part", ORDER)
def test_imports_point_backwards(part):
    assert our_imports(part) <= set(ORDER[: ORDER.index(part)])


@pytest.mark.parametrize("part", ["data", "bounds", "verify"])
def test_the_core_and_its_check_import_no_solver(part):
    assert "numpy" in imports(part) or "majorant.bounds" in imports(part)
    assert not imports(part) & SOLVERS


def test_only_the_study_uses_the_replica():
    assert [part for part in ORDER if "replica" in our_imports(part)] == ["study"]
