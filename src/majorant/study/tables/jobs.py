"""What each cached job cost, beside what was estimated for it."""

import pandas as pd

from majorant.study.tables.results import ResultRow

COUNTS = ("dimension", "nodes", "estimated_mb")
COLUMNS = [
    *("rule", "name", "dimension", "nodes", "estimated_seconds", "estimated_mb"),
    *("seconds", "peak_mb", "threads", "file", "cpu_seconds"),
]


def tables(rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    """Return the table `jobs`, with one line for each cached job."""
    jobs = [
        row.labels
        | {"seconds": row["job"]["job_seconds"], "peak_mb": row["job"]["peak_mb"]}
        | {"threads": row["job"].threads, "file": row["job"].path}
        | {"cpu_seconds": row["job"]["cpu_seconds"]}
        for row in rows
    ]
    # The columns are named, since there is no job if no problem could be read.
    return {"jobs": pd.DataFrame(jobs, columns=COLUMNS).astype(dict.fromkeys(COUNTS, "Int64"))}
