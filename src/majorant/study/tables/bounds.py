"""The new bounds beside the paper's, on the meshes of its tables."""

import pandas as pd

from majorant.study.tables.results import ResultRow
from majorant.study.tables.truth import bound_columns, error_columns


def tables(rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    """Return the table `bounds`, with one line for each row."""
    frame = pd.DataFrame([row.labels | bound_columns(row, error_columns(row)) for row in rows])
    return {"bounds": frame.astype({"p2": "Int64"})}
