import dis
from types import CodeType

import pytest

from majorant.study.fingerprint import imported_modules, source_file
from majorant.study.task import FOLDERS


def compiled_imports(code):
    """What Python's own compiler finds, where the fingerprint only scans the text."""
    module = None
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            module = instruction.argval
            assert module, "a relative import"
        elif instruction.opname == "IMPORT_FROM":
            inner = f"{module}.{instruction.argval}"
            yield inner if source_file(inner) else module
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from compiled_imports(constant)


@pytest.mark.parametrize("rule", FOLDERS)
def test_a_fingerprint_misses_no_import(rule):
    reached = imported_modules(f"majorant.study.jobs.{rule}")
    paths = list(filter(None, map(source_file, reached)))
    assert len(paths) > 10
    for path in paths:
        assert set(compiled_imports(compile(path.read_bytes(), path, "exec"))) <= reached, path
    # The package itself loads its names on first use, which no scan can follow.
    assert "majorant" not in reached
    assert not any(name.startswith(("majorant.study.report", "matplotlib")) for name in reached)
