"""The evidence for the errata, computed from what the paper prints."""

from math import sqrt
from typing import Any

import numpy as np

from majorant.study.report.tables import read_table
from majorant.support.locations import PRINTED_VALUES

# Quoted from the paper, whatever the config runs.
EXAMPLE1 = np.array([[2, 1], [0, 3]])
EXAMPLE2 = np.array([[1000, 20, -500], [-3, 30, 16], [2, 0, 3]])
TABLE2_WAVES = (2, 3)


def _first_row() -> dict[str, Any]:
    """Return Table 1's first row, with the M that its Dual² and Equi² give for C = 1."""
    row = read_table(PRINTED_VALUES).iloc[0]
    dual, equilibrium = 4 * row["dual_squared"], row["equi_squared"]
    beta = sqrt(equilibrium / (2 * dual))
    return dict(row) | {"recombined": sqrt((1 + beta) * dual + (1 + 1 / beta) * equilibrium)}


def evidence() -> dict[str, Any]:
    """Return the numbers that the report's errata quote, by their names in the template."""
    (k1, k2), (a, d), inverse = TABLE2_WAVES, EXAMPLE1.diagonal(), np.linalg.inv(EXAMPLE2)
    return {
        "spectrum1": np.linalg.eigvalsh((EXAMPLE1 + EXAMPLE1.T) / 2).tolist(),
        "spectrum2": np.linalg.eigvalsh((EXAMPLE2 + EXAMPLE2.T) / 2).tolist(),
        "source": {"printed": (a + d) * k1**2, "right": a * k1**2 + d * k2**2},
        "inverse2": inverse.tolist(),
        "B2": np.linalg.inv(np.eye(3) + EXAMPLE2.T @ inverse),
        "row": _first_row(),
    }
