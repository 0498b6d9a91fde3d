"""Example 2 with the printed matrix: evidence only, since no bound exists for it."""

import pandas as pd

from majorant.study.tables.paper_values import ROW, beside_print
from majorant.study.tables.printed import replica_columns
from majorant.study.tables.results import ResultRow

SHOWN = ["N1", "N2", "dual_squared", "equi_squared"]


def tables(rows: list[ResultRow]) -> dict[str, pd.DataFrame]:
    """Return one table for each part of the evidence."""

    def part(name: str) -> list[ResultRow]:
        return [row for row in rows if row.labels["part"] == name]

    proof = part("spectrum")[0]["ellipticity"]
    spectrum = pd.DataFrame({"eigenvalue": proof["eigenvalues"], "refusal": proof["refusal"]})
    ours = pd.DataFrame(map(replica_columns, part("rows")), columns=ROW + SHOWN)
    compared = beside_print(ours, SHOWN)
    compared["equi_ratio"] = compared["equi_squared"] / compared["paper_equi_squared"].astype(float)
    references = [
        (row.labels["n"], row.labels["order"], row["v"]["dofs"], row["v"]["seminorm_squared"])
        for row in part("reference")
    ]
    return {
        "example2_spectrum": spectrum,
        "example2_rows": compared,
        "example2_reference": pd.DataFrame(
            references, columns=["n", "order", "dofs", "seminorm_squared"]
        ),
    }
