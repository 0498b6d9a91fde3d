"""A lock is cleared only if its owner is known to be dead."""

import json
import os
import subprocess
import sys

import pytest

from majorant.study.lock import LOCKS, OWNER, clear_stale_lock, record_owner


def lock(folder, number=0):
    (folder / LOCKS).mkdir(parents=True, exist_ok=True)
    for kind in ("input", "output"):
        (folder / LOCKS / f"{number}.{kind}.lock").touch()


def change_owner(folder, **changes):
    (folder / OWNER).write_text(json.dumps(json.loads((folder / OWNER).read_text()) | changes))


@pytest.fixture
def abandoned(tmp_path):
    lock(tmp_path)
    record_owner(tmp_path)
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        change_owner(tmp_path, process=ended.pid)
    return tmp_path


def test_the_lock_of_a_dead_owner_is_cleared(abandoned):
    assert clear_stale_lock(abandoned)
    assert not list((abandoned / LOCKS).iterdir())


DOUBTS = {
    "alive": record_owner,
    "elsewhere": lambda folder: change_owner(folder, machine="another"),
    "unknown": lambda folder: (folder / OWNER).unlink(),
    "damaged": lambda folder: (folder / OWNER).write_text("[1"),
    "a second run": lambda folder: lock(folder, 1),
    "a later run": lambda folder: os.utime(folder / LOCKS / "0.input.lock", ns=(1, 1)),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_in_doubt_the_lock_stays(abandoned, doubt):
    DOUBTS[doubt](abandoned)
    assert not clear_stale_lock(abandoned)
    assert (abandoned / LOCKS / "0.output.lock").exists()


def test_a_run_does_not_claim_the_lock_of_another(tmp_path):
    lock(tmp_path, 0)
    lock(tmp_path, 1)
    record_owner(tmp_path)
    assert not (tmp_path / OWNER).exists()
