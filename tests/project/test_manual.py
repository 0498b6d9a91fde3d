"""The examples of each page run in order, in one folder, and print what the page shows."""

import io
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir, nullcontext, redirect_stdout
from pathlib import Path

import pytest
import yaml

import majorant
from majorant.cli import main
from majorant.study.plan import Plan

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")
INTERVAL = re.compile(rf"({NUMBER.pattern}) (?:<= .*? <=|to) ({NUMBER.pattern})")
INCIDENTAL = re.compile(r", after \d+ steps|[;,] \w+ [\d.]+ s\b")
# These install packages, or run the whole study, the benchmarks or the tests themselves.
NOT_RUN = re.compile(r"pip install|\./run |benchmarks/")


def name_of(page):
    return str(page.relative_to(ROOT))


def shell(command, folder):
    """What a command prints. The workflow is only planned here; tests/workflow runs it."""
    words = shlex.split(command, comments=True)
    is_workflow = words[0] == "snakemake" or words[:2] == ["majorant", "reproduce"]
    if words[0] == "majorant" and not is_workflow:
        # A new process for each command would spend most of its time importing.
        with chdir(folder), redirect_stdout(io.StringIO()) as printed:
            assert main(words[1:]) == 0, command
        return printed.getvalue()
    if is_workflow:
        command = shlex.join([*words, "--dry-run", "--cores", "1"])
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


def as_float(number):
    return float(number.replace(",", ""))


def assert_alike(printed, shown):
    """Two true intervals overlap. Their digits, the steps and the seconds may differ."""
    printed, shown = (INCIDENTAL.sub("", text) for text in (printed, shown))
    assert NUMBER.sub("#", printed) == NUMBER.sub("#", shown)
    for found in zip(INTERVAL.findall(printed), INTERVAL.findall(shown), strict=True):
        (lower, upper), (least, most) = (map(as_float, ends) for ends in found)
        # The last digits of v, and so of its norms, depend on the machine.
        slack = 1e-12 * abs(most)
        assert lower <= most + slack and least <= upper + slack, found
        assert 0.1 < (upper - lower + slack) / (most - least + slack) < 10, found
    ours, theirs = (
        list(map(as_float, NUMBER.findall(INTERVAL.sub("", text)))) for text in (printed, shown)
    )
    assert ours == pytest.approx(theirs, rel=0.1)


@pytest.mark.parametrize(
    ("printed", "is_alike"),
    [
        ("-1.43 <= heat <= -1.415, at most 5.1%, after 9 steps; solve 7.00 s", True),
        ("-1.44 <= heat <= -1.43, at most 5.0%", False),
        ("1.41 <= heat <= 1.42, at most 5.0%", False),
        ("-2 <= heat <= -1, at most 5.0%", False),
        ("-1.42 <= heat <= -1.41, at most 9.0%", False),
        ("-1.42 <= loss <= -1.41, at most 5.0%", False),
    ],
)
def test_a_page_may_differ_from_a_run_only_in_what_is_incidental(printed, is_alike):
    with nullcontext() if is_alike else pytest.raises(AssertionError):
        assert_alike(printed, "-1.42 <= heat <= -1.41, at most 5.0%, after 2 steps; solve 0.10 s")


def run_console(text, folder):
    """A page shows the first lines of the output."""
    command, *shown = text.removeprefix("$ ").splitlines()
    printed = shell(command, folder).splitlines()[: len(shown)]
    assert_alike("\n".join(printed), "\n".join(shown))


def run_sh(text, folder):
    for command in text.splitlines():
        if not NOT_RUN.search(command):
            shell(command, folder)


def run_python(text, folder):
    """FEniCS is no dependency, so its output is kept beside the page that needs it."""
    if "from fenics import" not in text:
        (folder / "example.py").write_text(text, "utf-8")
        with chdir(folder):
            runpy.run_path("example.py", run_name="__main__")


def run_yaml(text, folder):
    """A block that opens with a file's name is saved for the commands after it."""
    content = yaml.safe_load(text)
    if named := re.match(r"# (\w+\.yaml)\n", text):
        (folder / named[1]).write_text(text, "utf-8")
    elif "problems" in content:
        with chdir(folder):
            assert all(row.tasks for row in Plan(content).rows["problems"])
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
    assert "bounds/reports/index.html" in shell("snakemake bounds_all", theirs)


RUN = {
    "console": run_console,
    "sh": run_sh,
    "python": run_python,
    "yaml": run_yaml,
    "snakemake": run_snakemake,
}


def prepare(page, folder):
    """A task must work in a folder with only the files that lie beside its page."""
    if page.parent.name == "tasks":
        shutil.copy(page.parent / "v.xdmf", folder)
        return
    (folder / "docs").mkdir()
    for name in ("Snakefile", "workflow", "config", "profiles", "envs"):
        (folder / name).symlink_to(ROOT / name)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=name_of
)
def test_examples(page, tmp_path):
    prepare(page, tmp_path)
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        RUN[language](text, tmp_path)


def anchors(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    slugs = {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
    return slugs | set(re.findall(r'<a id="([^"]+)">', prose))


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
