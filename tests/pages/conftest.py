"""One small run of the workflow, and a browser that records all that a page does wrong."""

import compileall
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
HOSTILE = "=</script><img src=x onerror=alert(1)> $\\frac{a$ {{ 7*7 }} 漢字"
CONFIG = """
tables:
  1: {problem: config/paper/example1.yaml, meshes: [20], flux_orders: [2], as_printed: true}
  3: {problem: config/paper/example2.yaml, meshes: [2], flux_orders: [1], reference: {n: 2}}
printed_example2:
  {problem: config/paper/example2.yaml, parameters: {a31: 2}, meshes: [4], flux_orders: [1]}
bounds: [enclosure]
hall_sweep: {problem: hall.yaml, ratios: [30], perturbation: x*(1-x)*y*(1-y), methods: [sharp]}
gallery:
  - problem: config/problems/hall_plate.yaml
    refine: {tol: 0.02}
    uniform_dofs: 30
    benchmark: {known: closed form, credit: "=<b>√2</b>"}
problems: [own.yaml, "<i>missing.yaml"]
"""


@dataclass(frozen=True)
class Study:
    """A copy of the project, whose source a test may edit."""

    folder: Path
    config: dict

    def snakemake(self, *arguments, cwd=None):
        command = [sys.executable, "-m", "snakemake", "-s", self.folder / "Snakefile", "-c2"]
        return subprocess.run(
            [*command, *arguments],
            cwd=cwd or self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder / "src")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=900,
        )


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Every study, with hostile titles, and one problem file that is missing."""
    folder = tmp_path_factory.mktemp("study")
    for part in ("config", "envs", "profiles", "reports", "src", "workflow"):
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("index.html"))
    shutil.copy(ROOT / "Snakefile", folder)
    # Where Python may write no bytecode, each job would compile the library again.
    compileall.compile_dir(folder / "src", quiet=1)
    hall = yaml.safe_load((ROOT / "config/paper/varying_hall.yaml").read_bytes())
    hall |= {"title": HOSTILE, "mesh": {"shape": "square", "n": 4}}
    own = {"title": HOSTILE, "description": "<b>text</b>", "mesh": {"shape": "cube", "n": 2}}
    own["quantities"] = {HOSTILE: {"mean": "all"}, "007": {"current": "default"}}
    own["known"] = {"007": -1}
    (folder / "hall.yaml").write_text(yaml.safe_dump(hall))
    (folder / "own.yaml").write_text(yaml.safe_dump(own | {"source": 1}))
    (folder / "config/config.yaml").write_text(CONFIG)
    study = Study(folder, yaml.safe_load(CONFIG))
    run = study.snakemake()
    # The missing file fails the last job, and no other.
    assert run.returncode != 0 and "the run is complete, but" in run.stdout, run.stdout[-6000:]
    return study


@pytest.fixture(scope="session")
def browser():
    if (program := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Opens a file offline. An error, a dialog or a request for anything else fails the test."""
    context, faults = browser.new_context(offline=True), []

    def visit(path, width=1280, height=800):
        page, own = context.new_page(), (path.as_uri(), "data:", "blob:")
        page.set_viewport_size({"width": width, "height": height})
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.goto(path.as_uri())
        return page

    yield visit
    context.close()
    assert faults == []
