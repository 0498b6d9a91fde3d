"""Every method as the varying skew part grows."""

import pandas as pd

from majorant.study.tables.results import ResultRow
from majorant.study.tables.truth import bound_columns, error_columns


def tables(rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    """Return the table `hall`, with one line for each row."""
    frame = pd.DataFrame([row.labels | bound_columns(row, error_columns(row)) for row in rows])
    return {"hall": frame.drop(columns=["error_lower", "error_upper"])}
