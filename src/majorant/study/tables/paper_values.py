"""The values printed in the paper. They are set beside ours, and enter no computed column."""

from decimal import Decimal

import pandas as pd

from majorant.support.locations import PRINTED_VALUES

ROW = ["table", "n", "p1", "p2"]


def beside_print(ours: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Return our columns, each followed by the printed text in `paper_<column>`, if any."""
    printed = pd.read_csv(PRINTED_VALUES, dtype=str).astype(dict.fromkeys(ROW, int))
    printed = printed.set_index(ROW)[columns].add_prefix("paper_")
    paired = [name for column in columns for name in (column, f"paper_{column}")]
    return ours.join(printed, on=ROW)[ROW + paired]


def units_off(value: float, printed: str) -> int:
    """Return by how many units of the last printed digit the value, so rounded, differs."""
    unit = Decimal(1).scaleb(int(Decimal(printed).as_tuple().exponent))
    return abs(round(Decimal(value) / unit) - round(Decimal(printed) / unit))
