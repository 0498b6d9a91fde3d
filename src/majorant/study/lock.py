"""Who holds Snakemake's lock on a folder, so that the lock of a killed run can be cleared."""

import json
import os
import socket
from contextlib import suppress
from pathlib import Path

import psutil

LOCKS, OWNER = Path(".snakemake", "locks"), Path(".snakemake", "lock_owner.json")


def _machine() -> str:
    """Return a name for the processes that this one can see. A container has its own."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _locks(directory: Path) -> dict[str, int]:
    """Return the time of each lock file, which tells it from a later one of the same name."""
    return {file.name: file.stat().st_mtime_ns for file in (directory / LOCKS).glob("*.lock")}


def _is_dead(process: int) -> bool:
    try:
        return psutil.Process(process).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def record_owner(directory: Path) -> None:
    """Name this process as the owner of the folder's lock, unless another run has one too."""
    with suppress(OSError):
        # Each run has one file for its inputs and one for its outputs.
        if len(locks := _locks(directory)) == 2:
            owner = {"machine": _machine(), "process": os.getpid(), "locks": locks}
            (directory / OWNER).write_text(json.dumps(owner), encoding="utf-8")


def clear_stale_lock(directory: Path) -> bool:
    """Remove the folder's lock if its owner ran on this machine and has ended, and say if it did.

    In any doubt the lock stays.
    """
    with suppress(OSError, ValueError, KeyError, TypeError, psutil.Error):
        owner = json.loads((directory / OWNER).read_bytes())
        locks = _locks(directory)
        if (owner["machine"], owner["locks"]) == (_machine(), locks) and _is_dead(owner["process"]):
            for name in locks:
                (directory / LOCKS / name).unlink()
            return True
    return False
