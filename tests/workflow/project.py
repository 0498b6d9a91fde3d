"""A copy of the workflow and the library that a test may edit, run and damage."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

ROOT = Path(__file__).parents[2]
PARTS = ["Snakefile", "config", "envs", "profiles", "reports", "src", "workflow"]
# Every test runs under such a path.
FOLDER = "my études"
OWN_PROBLEM, OWN_MESH = "own files/Größe 1.yaml", "own files/maillage carré.msh"
# These columns tell what a run cost, and where it put its files.
COSTS = re.compile(r"seconds|peak_mb|threads|^file$")


@dataclass(frozen=True)
class Project:
    folder: Path

    @classmethod
    def create(cls, parent):
        """The small study, with a problem and a mesh file of the user's own."""
        project = cls(parent / FOLDER)
        (project / OWN_PROBLEM).parent.mkdir(parents=True)
        for part in filter(Path.exists, (ROOT / name for name in PARTS)):
            copy = shutil.copytree if part.is_dir() else shutil.copy2
            copy(part, project / part.name)
        (project / "reports/index.html").unlink(missing_ok=True)
        # Snakemake calls its interpreter through a shell, so that path gets the space too.
        (project / "venv").symlink_to(sys.prefix)
        shutil.copyfile(ROOT / "config/problems/quadrants.msh", project / OWN_MESH)
        own = f"mesh: {{file: {Path(OWN_MESH).name}}}\nsource: 1\nmethod: fast\n"
        (project / OWN_PROBLEM).write_text(own, encoding="utf-8")
        shutil.copyfile(ROOT / "config/small.yaml", project / "config/config.yaml")
        project.configure(lambda config: config.update(problems=[OWN_PROBLEM]))
        return project

    def __truediv__(self, name):
        return self.folder / name

    def copy_to(self, parent):
        return Project(shutil.copytree(self.folder, parent / FOLDER, symlinks=True))

    def configure(self, change):
        path = self / "config/config.yaml"
        config = yaml.safe_load(path.read_bytes())
        change(config)
        path.write_text(yaml.safe_dump(config, sort_keys=False))

    def edit(self, name, old, new):
        text = (self / name).read_text(encoding="utf-8")
        assert old in text
        (self / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    def touch_code(self, name):
        with (self / name).open("a") as file:
            file.write("\nEDITED = True\n")

    @property
    def python(self):
        return str(self / "venv" / Path(sys.executable).relative_to(sys.prefix))

    @property
    def environment(self):
        return os.environ | {"PYTHONPATH": str(self / "src")}

    def command(self, *arguments, cores=2):
        return [self.python, "-m", "snakemake", *arguments, "--cores", str(cores)]

    def call(self, command, succeeds=True, cwd=None):
        """Returns all that the command printed. It gets a process group of its own."""
        done = subprocess.run(
            command,
            cwd=cwd or self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
            timeout=1200,
        )
        assert (done.returncode == 0) == succeeds, done.stdout[-8000:]
        return done.stdout

    def snakemake(self, *arguments, cores=2, **options):
        return self.call(self.command(*arguments, cores=cores), **options)

    def pending(self, target="tables"):
        """The results and CSV tables that a run would make."""
        return outputs(self.snakemake(target, "--dry-run"))

    def table(self, name):
        return pd.read_csv(self / f"results/tables/{name}.csv")


def outputs(log):
    """The results and CSV tables of the jobs in Snakemake's log, without `results/` and suffix."""
    lines = re.findall(r"^\s+output: (.*)", log, re.MULTILINE)
    return set(re.findall(r"results/([^,]+?)\.(?:h5|csv)\b", ", ".join(lines)))


def assert_same_table(path, expected, rtol):
    """But for the costs."""
    ours, theirs = (
        pd.read_csv(p, usecols=lambda name: not COSTS.search(name)) for p in (path, expected)
    )
    pd.testing.assert_frame_equal(ours, theirs, check_exact=False, rtol=rtol, atol=0, obj=path.name)


def assert_same_tables(results, expected, rtol=1e-8):
    """Of two `results` folders."""
    found, wanted = (sorted(folder.glob("tables/*.csv")) for folder in (results, expected))
    assert wanted and [path.name for path in found] == [path.name for path in wanted]
    for pair in zip(found, wanted, strict=True):
        assert_same_table(*pair, rtol)
