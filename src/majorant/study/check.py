"""The last job: every result is the one that the config asks for, and no table reports a fault."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from majorant.study.cache import CacheError, failure_of, read_cached
from majorant.study.logs import logged
from majorant.support.errors import InputError


def _row_name(row: dict[str, str]) -> str:
    names = ("name", "refinement", "quantity", "table", "n", "ratio", "solution", "method", "p2")
    return ", ".join(f"{name} = {row[name]}" for name in names if row.get(name))


def table_faults(path: Path) -> Iterator[str]:
    """Yield a message for each row of a CSV table that failed or that misses a known value."""
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row.get("status") == "failed":
                yield f"{row['problem']} failed: {row['message']}"
            elif row.get("holds") == "False" or (
                path.stem == "corrected" and float(row["majorant"]) < float(row["error"])
            ):
                yield f"{path}: a known value lies outside the bounds at {_row_name(row)}"


def _cache_faults(keys: dict[str, str]) -> Iterator[str]:
    for path, key in keys.items():
        try:
            if failure_of(read_cached(path, key)) is not None:
                # Its cause may pass, as a full disk does, so the next run tries again.
                Path(path).unlink()
        except CacheError as error:
            yield str(error)


def check_results(snakemake: Any) -> None:
    """Write the target's stamp if all results and tables are sound, or name each fault."""
    (stamp,) = map(Path, snakemake.output)
    with logged(snakemake.log[0]):
        keys = dict(zip(map(str, snakemake.input.results), snakemake.params.expected, strict=True))
        faults = list(_cache_faults(keys))
        for path in map(Path, snakemake.input.tables):
            if path.suffix == ".csv" and not path.stem.endswith("_steps"):
                faults += table_faults(path)
        if faults:
            raise InputError("\n".join(["the run is complete, but:", *dict.fromkeys(faults)]))
        for older in stamp.parent.iterdir():
            older.unlink()
        stamp.write_text("".join(f"{path}\n" for path in snakemake.input.tables), "utf-8")


def checked_tables(directory: Path, target: str, since: float) -> list[Path] | None:
    """Return the tables that the target's stamp lists; None if none was written after `since`."""
    for stamp in (directory / "results" / "checked" / target).glob("*"):
        if stamp.stat().st_mtime >= since:
            return [directory / name for name in stamp.read_text("utf-8").splitlines()]
    return None
