"""The examples of each page run in order, in one folder, and print what the page shows."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import majorant

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
# These install packages, or run the whole study, the benchmarks or the tests themselves.
NOT_RUN = re.compile(r"pip install|\./run |benchmarks/")


def name_of(page):
    return str(page.relative_to(ROOT))


def shell(command, folder):
    if "--profile" in command:
        command += " --dry-run --cores 1"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def numbers(text):
    return [float(number.replace(",", "")) for number in NUMBER.findall(text)]


def run_console(text, folder):
    command, *shown = text.removeprefix("$ ").splitlines()
    shown = "\n".join(shown)
    printed = "\n".join(shell(command, folder).splitlines()[: len(shown.splitlines())])
    assert NUMBER.sub("#", printed) == NUMBER.sub("#", shown)
    assert numbers(printed) == pytest.approx(numbers(shown), rel=1e-3)


def run_sh(text, folder):
    for command in text.splitlines():
        if not NOT_RUN.search(command):
            shell(command, folder)


def run_python(text, folder):
    (folder / "example.py").write_text(text, "utf-8")
    shell("python example.py", folder)


def run_yaml(text, folder):
    """A block that opens with a file's name is saved for the commands after it."""
    content = yaml.safe_load(text)
    if named := re.match(r"# (\w+\.yaml)\n", text):
        (folder / named[1]).write_text(text, "utf-8")
    elif "problems" in content:
        (folder / "example.yaml").write_text(text, "utf-8")
        shell("majorant reproduce --configfile example.yaml --dry-run", folder)
    else:
        (folder / "example.yaml").write_text(text, "utf-8")
        problem = majorant.load_problem(folder / "example.yaml")
        if problem.solution is None:
            certificate = majorant.certify(problem)
            assert certificate.lower <= (certificate.error or certificate.lower)
            assert (certificate.error or 0) <= certificate.upper < max(certificate.energy, 1)


def run_snakemake(text, folder):
    (folder / "path/to").mkdir(parents=True)
    (folder / "path/to/majorant").symlink_to(ROOT)
    theirs = folder / "theirs"
    (theirs / "config").mkdir(parents=True)
    (theirs / "path").symlink_to(folder / "path")
    (theirs / "Snakefile").write_text(text, "utf-8")
    (theirs / "config/config.yaml").write_text("bounds: {problems: [config/problems/lshape.yaml]}")
    assert "bounds/reports/index.html" in shell("snakemake bounds_all --dry-run", theirs)


RUN = {
    "console": run_console,
    "sh": run_sh,
    "python": run_python,
    "yaml": run_yaml,
    "snakemake": run_snakemake,
}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=name_of
)
def test_examples(page, tmp_path):
    (tmp_path / "docs").mkdir()
    for name in ("Snakefile", "workflow", "config", "profiles", "envs"):
        if page.name != "tutorial.md":
            (tmp_path / name).symlink_to(ROOT / name)
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        RUN[language](text, tmp_path)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    prose = re.sub(r"`.*?`", "", BLOCK.sub("", page.read_text("utf-8")))
    return re.findall(r'(?:\]\(|src=")([^)"\s]+)', prose)


def test_links_lead_somewhere():
    found = [(page, link) for page in PAGES for link in links(page)]
    assert found
    for page, link in found:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), f"{page}: {link}"
        assert not anchor or anchor in anchors(target), f"{page}: {link}"


def test_the_readme_lists_every_page():
    assert set(map(name_of, PAGES[1:])) <= set(links(PAGES[0]))
