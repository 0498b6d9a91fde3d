"""What each cached job cost, beside what was estimated for it."""

import pandas as pd

from majorant.study.tables.results import ResultRow

COUNTS = ("dimension", "nodes", "estimated_mb")


def tables(rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    jobs = [
        row.labels
        | {"seconds": row["job"]["job_seconds"], "peak_mb": row["job"]["peak_mb"]}
        | {"threads": row["job"].threads, "file": row["job"].path}
        | {"cpu_seconds": row["job"]["cpu_seconds"]}
        for row in rows
    ]
    return {"jobs": pd.DataFrame(jobs).astype(dict.fromkeys(COUNTS, "Int64"))}
