"""`majorant reproduce`, installed outside the checkout, and the flags that it hands on."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from project import PARTS, ROOT

from majorant.cli import main

PACKAGING = ["pyproject.toml", "README.md", "LICENSE", ".gitignore"]
ONE_ROW = """\
tables:
  1: {problem: config/paper/example1.yaml, meshes: [20], flux_orders: [1], as_printed: true}
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def pip(*arguments):
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    run(sys.executable, "-m", "pip", *arguments, *offline)


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "checkout"
    folder.mkdir()
    for part in (ROOT / name for name in PARTS + PACKAGING):
        (shutil.copytree if part.is_dir() else shutil.copy)(part, folder / part.name)
    return folder


def reproduce(site, *arguments):
    environment = os.environ | {"PYTHONPATH": str(site)}
    return run(site / "bin/majorant", "reproduce", *arguments, cwd=site.parent, env=environment)


def test_from_a_wheel(checkout, tmp_path):
    pip("wheel", checkout, "--wheel-dir", tmp_path)
    shutil.rmtree(checkout)
    site = tmp_path / "site packages"
    pip("install", *tmp_path.glob("*.whl"), "--target", site)
    (tmp_path / "one row.yaml").write_text(ONE_ROW)
    log = reproduce(site, "my étude", "--cores", "2", "--configfile", "one row.yaml")
    records = (tmp_path / "my étude/logs/reproduce.log").read_text("utf-8")
    assert str(site / "majorant/bundle/Snakefile") in records and "jobid: " in records
    assert all(line.endswith(" jobs") for line in log.splitlines() if line[:1] in "[ ")
    assert "jobid" not in log and "Passed      Table 1 reproduced" in log
    assert "no check failed" in log and "Report      my étude/reports/index.html" in log
    assert pd.read_csv(tmp_path / "my étude/results/tables/printed_comparison.csv").agrees.all()
    assert (tmp_path / "my étude/reports/index.html").is_file()
    environment = os.environ | {"PYTHONPATH": str(site)}
    run(site / "bin/majorant", "example", "hall_sensor", cwd=tmp_path, env=environment)
    for name in ("hall_sensor.yaml", "hall_sensor.msh"):
        assert (tmp_path / name).read_bytes() == (ROOT / "config/problems" / name).read_bytes()


def test_from_a_git_url(checkout, tmp_path):
    git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        run(*git, *arguments)
    site = tmp_path / "site"
    pip("install", f"git+{checkout.as_uri()}", "--target", site)
    shutil.rmtree(checkout)
    cluster = ["--profile", "pbs", "--account", "2024", "--partition", "short"]
    log = reproduce(site, "study", "--dry-run", *cluster)
    assert str(site / "majorant/bundle/profiles/pbs") in log
    assert "results/majorants/table1/n200-flux3.h5" in log and "reports/index.html" in log
    assert "account=2024" in log and "partition=short" in log
    copied, shipped = (folder / "config/config.yaml" for folder in (tmp_path / "study", ROOT))
    assert copied.read_bytes() == shipped.read_bytes()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--account", "a"], "need --profile"),
        (["--profile", "pbs", "--account", "a"], "needs --account and --partition"),
        (["--profile", "slurm", "--account", "a b"], "not the name of an account"),
        (["--configfile", "nowhere.yaml"], "no such config file"),
        (["--cores", "0"], "expected a positive number"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(flags, message, tmp_path, capsys):
    try:
        status = main(["reproduce", str(tmp_path / "study"), *flags])
    except SystemExit as refusal:
        status = refusal.code
    assert status == 2 and message in capsys.readouterr().err
    assert not (tmp_path / "study").exists()
