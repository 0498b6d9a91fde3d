"""Each package imports only from those below it, in the order of docs/architecture.md."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "src" / "majorant"
TABLE = (ROOT / "docs/architecture.md").read_text("utf-8").split("## Packages")[1].split("##")[0]
ORDER = re.findall(r"`(\w+)", " ".join(re.findall(r"^\|(.*?)\|", TABLE, re.MULTILINE)))
CORE_SUPPORT = {f"majorant.support.{name}" for name in ("arrays", "errors", "threads")}


def imports(part):
    """The full name of everything imported, also inside functions."""
    found = set()
    for file in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file}: the cache follows only absolute imports"
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert found, f"{part} is not in the package"
    return found


def cut(names, depth):
    return {".".join(name.split(".")[:depth]) for name in names}


def ours(part):
    return {name for name in imports(part) if name.startswith("majorant.")}


def test_the_page_lists_every_part():
    assert sorted(ORDER) == sorted(
        path.stem for path in PACKAGE.glob("[!_]*") if path.suffix == ".py" or path.is_dir()
    )


@pytest.mark.parametrize("part", ORDER)
def test_imports_point_down(part):
    allowed = {f"majorant.{name}" for name in (*ORDER[ORDER.index(part) :], "__version__")}
    assert cut(ours(part), 2) <= allowed


def test_the_core_stands_on_numpy_scipy_and_three_helpers():
    libraries = cut(imports("core"), 1) - sys.stdlib_module_names
    assert libraries == {"majorant", "numpy", "scipy"}
    outside = {name for name in ours("core") if not name.startswith("majorant.core.")}
    assert cut(outside, 3) == CORE_SUPPORT
    for helper in CORE_SUPPORT:
        assert cut(ours_or_none(helper), 3) <= CORE_SUPPORT


def test_the_exact_checker_stands_alone():
    assert cut(ours("exact"), 2) == {"majorant.exact"}
    libraries = cut(imports("exact"), 1) - sys.stdlib_module_names
    assert libraries == {"majorant", "flint", "h5py", "numpy"}
    assert "majorant.exact" not in cut(ours("core"), 2)


def ours_or_none(module):
    text = (PACKAGE.parent / (module.replace(".", "/") + ".py")).read_text("utf-8")
    return set(re.findall(r"majorant(?:\.\w+)+", text))


def test_verifying_imports_no_solver():
    assert not cut(imports("results/verification"), 2) & {"majorant.witness", "ngsolve"}


def test_the_api_knows_no_study():
    assert "majorant.study" not in cut(ours("api") | ours("interactive"), 2)


def test_the_tests_mirror_the_packages():
    folders = {path.name for path in (ROOT / "tests").iterdir() if any(path.rglob("test_*.py"))}
    assert folders - {"project", "properties", "workflow"} == set(ORDER) - {"api", "interactive"}


def test_jobs_that_read_no_problem_file_do_not_load_its_model():
    """It takes a quarter of a second, and the study has some 170 such jobs."""
    rules = ("certify_solution", "measure_error", "minimise_majorant", "replicate_majorant")
    modules = ", ".join(f"majorant.study.jobs.{rule}" for rule in rules)
    code = f"import sys, majorant.study.job, {modules}; sys.exit('pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
