"""What each cached job cost, beside what was estimated for it."""

import pandas as pd

from majorant.study.tables.results import ResultRow


def tables(rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    jobs = [
        row.labels
        | {"seconds": row["job"]["job_seconds"], "peak_mb": row["job"]["peak_mb"]}
        | {"threads": row["job"].threads, "file": row["job"].path}
        for row in rows
    ]
    return {"jobs": pd.DataFrame(jobs)}
