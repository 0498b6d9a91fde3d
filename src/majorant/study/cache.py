"""Reading cached results, each only if it is whole and was made from the expected recipe."""

from contextlib import suppress
from pathlib import Path

from majorant.results.store.record import Record, read_record
from majorant.study.recipe import Facts
from majorant.support.errors import InputError

FAILURE = "failure"
# The kind of HDF5 file that each rule writes, if it does not fail.
KINDS = {
    "build_mesh": "mesh",
    "solve_problem": "solution",
    "measure_error": "error",
    "minimise_majorant": "result",
    "solve_reference": "result",
    "certify_solution": "result",
    "refine_mesh": "result",
    "replicate_solution": "solution",
    "replicate_majorant": "replica",
    "prove_ellipticity": "ellipticity",
}


class CacheError(Exception):
    """A cached file cannot be used. This says nothing about the problem that it belongs to."""


def _read(path: str, key: str) -> Record:
    try:
        record = read_record(path, KINDS[key.partition(":")[0]])
    except InputError as error:
        try:
            record = read_record(path, FAILURE)
        except InputError:
            raise error from None
    if record.attributes.get("parameters", {}).get("recipe", {}).get("key") != key:
        raise InputError(f"{path}: it was made from other settings, files or code")
    return record


def read_cached(path: str, key: str) -> Record:
    """Return the record at the path if it is whole and carries the key.

    Any other file raises CacheError and is moved aside, so that the next run makes it again.
    """
    try:
        return _read(path, key)
    except InputError as error:
        with suppress(OSError):
            Path(path).replace(f"{path}.rejected")
        raise CacheError(f"{error}. It is set aside; run again to recompute it.") from None


def failure_of(record: Record) -> str | None:
    """Return why the record's job, or one before it, has no result; None if it has one."""
    return record.attributes["parameters"].get("failure")


def facts_of(record: Record) -> Facts:
    """Return the numbers of a record that go into tables."""
    return record.attributes.get("summary", {}) | record.attributes["parameters"]["facts"]
