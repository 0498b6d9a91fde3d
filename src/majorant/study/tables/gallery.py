"""The gallery, refined adaptively and uniformly, and its published benchmarks."""

from collections.abc import Iterator
from math import floor, log10

import pandas as pd

from majorant.results.known import distance_outside
from majorant.results.steps import intervals_of
from majorant.study.tables.results import ResultRow
from majorant.study.tables.runs import Columns, run_tables

BENCHMARK = [
    *("name", "family", "variant", "title", "quantity", "kind", "published_quantity"),
    *("published_margin", "computed_quantity", "computed_margin", "quantity_lower"),
    *("quantity_upper", "digits", "holds", "dofs", "seconds", "credit"),
]
DOUBLE_DIGITS = 15


def digits_proved(lower: float, upper: float) -> int:
    """Return the largest d for which the half-width is at most 10⁻ᵈ of every value inside."""
    size, half_width = max(lower, -upper), (upper - lower) / 2
    if not half_width < size:
        return 0
    return floor(log10(size / max(half_width, size * 10.0**-DOUBLE_DIGITS)))


def _benchmarks(row: ResultRow, run: Columns) -> Iterator[Columns]:
    """Yield each quantity of a finished run that has a published or a computed value."""
    benchmark = row.labels["benchmark"]
    for name, ends in intervals_of(row["bound"].facts).items():
        values = {
            of: benchmark[of][name] for of in ("published", "computed") if name in benchmark[of]
        }
        if not values:
            continue
        columns = run | {
            "quantity": name,
            "kind": benchmark["kind"] if "published" in values else "computed",
            "credit": benchmark["credit"],
            "quantity_lower": ends[0],
            "quantity_upper": ends[1],
            "digits": digits_proved(*ends),
            "holds": not any(distance_outside(value, ends) for value in values.values()),
        }
        for of, (value, margin) in values.items():
            columns |= {f"{of}_quantity": value, f"{of}_margin": margin}
        yield columns


def tables(rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    """Return the tables of the gallery by their names. Benchmarks are from its adaptive runs."""
    found = run_tables("gallery", rows)
    benchmarks = [
        columns
        for row, run in zip(rows, found["gallery"].to_dict("records"), strict=True)
        if "benchmark" in row.labels and (run["refinement"], run["status"]) == ("adaptive", "done")
        for columns in _benchmarks(row, run)
    ]
    return found | {"gallery_benchmarks": pd.DataFrame(benchmarks, columns=BENCHMARK)}
