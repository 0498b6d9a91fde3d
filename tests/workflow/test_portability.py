"""What can be checked here of other systems, and of the layout that Snakemake's catalog needs."""

import ast
import platform
import runpy
import sys

import pytest
from project import ROOT, outputs

UNIX_ONLY = {"fcntl", "grp", "pwd", "resource", "termios"}


def test_no_module_needs_unix_to_be_imported():
    for path in (ROOT / "src").rglob("*.py"):
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.Import):
                assert not UNIX_ONLY & {alias.name for alias in node.names}, path
            elif isinstance(node, ast.ImportFrom):
                assert node.module not in UNIX_ONLY, path


def test_run_finds_the_interpreter_on_windows(monkeypatch):
    runpy.run_path(str(ROOT / "run"))  # Its imports must still see the true platform.
    monkeypatch.setattr(sys, "platform", "win32")
    assert runpy.run_path(str(ROOT / "run"))["PYTHON"] == str(ROOT / ".venv/Scripts/python.exe")


def test_run_explains_linux_on_arm_before_it_installs(monkeypatch):
    main = runpy.run_path(str(ROOT / "run"))["main"]
    monkeypatch.setitem(main.__globals__, "set_up", pytest.fail)
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(sys, "argv", ["run", "setup"])
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    with pytest.raises(SystemExit, match="no wheel for Linux on aarch64"):
        main()


def test_the_catalog_finds_the_workflow(project):
    readme = (ROOT / "README.md").read_text(encoding="utf-8").lower()
    assert "snakemake" in readme and "workflow" in readme
    (project / "Snakefile").unlink()
    log = project.snakemake("--dry-run")
    assert "reports/index.html" in log and outputs(log) == set()
