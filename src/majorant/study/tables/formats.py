"""Tables as CSV and as LaTeX. In both, the user's text stays text."""

import re
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from majorant.study.tables.layouts import HEADS, LAYOUTS

_LATEX = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line's end, these would be read as its options.
    "[": "{[}",
    "*": "{*}",
}


def _inert(value: Any) -> Any:
    """Return the value, after an apostrophe if a spreadsheet would run it as a formula."""
    is_formula = isinstance(value, str) and re.match(r"\s*[=+\-@]", value)
    return f"'{value}" if is_formula else value


def as_csv(frame: pd.DataFrame) -> str:
    """Return the table as CSV, in which numbers keep all their digits."""
    safe = frame.astype(object).map(_inert).astype(frame.dtypes)
    return safe.to_csv(index=False, lineterminator="\n")


def escape_latex(text: str) -> str:
    """Return the text on one line, in a form that LaTeX prints and does not run."""
    return "".join(_LATEX.get(mark, mark) for mark in " ".join(text.split()))


def _cell(column: str, value: Any) -> str:
    if pd.isna(value):
        return "--"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return f"${_number(column, float(value))}$"
    return escape_latex(value)


def _number(column: str, value: float) -> str:
    if column == "ratio":
        return f"{value:g}"
    if column.endswith(("efficiency", "ratio", "slope")):
        return f"{value:.4f}"
    # Bounds are rounded outwards, so that the printed figures hold too.
    rounding = {"lower": ROUND_FLOOR, "upper": ROUND_CEILING, "majorant": ROUND_CEILING}
    digits = 10 if "quantity" in column else 5
    context = Context(digits, rounding.get(column.rpartition("_")[2], ROUND_HALF_EVEN))
    mantissa, exponent = f"{float(context.create_decimal(value)):.{digits - 1}e}".split("e")
    return mantissa if int(exponent) == 0 else f"{mantissa}\\cdot10^{{{int(exponent)}}}"


def _head(column: str) -> str:
    return "printed" if column.startswith("paper_") else HEADS.get(column, escape_latex(column))


def as_latex(name: str, frame: pd.DataFrame) -> str:
    """Return the named table as a `tabular` that needs no package, after a comment on it."""
    caption, listed = LAYOUTS[name]
    columns = listed.split()
    rows = frame[columns].to_dict("records")
    body = [" & ".join(_cell(column, row[column]) for column in columns) + r" \\" for row in rows]
    lines = [
        f"% {caption}",
        f"\\begin{{tabular}}{{{'r' * len(columns)}}}",
        r"\hline",
        " & ".join(map(_head, columns)) + r" \\",
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
