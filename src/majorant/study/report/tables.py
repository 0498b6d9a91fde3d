"""The study's CSV tables, read back with every digit and with text as text."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import pandas as pd

Tables = dict[str, pd.DataFrame]
_TEXTS = (
    *("name", "family", "variant", "quantity"),
    *("message", "title", "description", "problem", "refusal", "credit"),
)
_VERDICTS = ("holds", "agrees", "converged")


def read_table(path: Path) -> pd.DataFrame:
    """Return a CSV table as it was written. The paper's values stay text, with their digits."""
    read = partial(pd.read_csv, path, keep_default_na=False, na_values=[""])
    written = read(dtype=object)
    texts = [name for name in written if name in _TEXTS or name.startswith("paper_")]
    frame = read(dtype=dict.fromkeys(texts, "str") | dict.fromkeys(_VERDICTS, "boolean"))
    for name in frame.select_dtypes("float"):
        # The parser of older pandas may miss the last bit, in either direction.
        frame[name] = written[name].astype(float)
    for name in texts:
        # The apostrophe keeps a spreadsheet from running the text; it is no part of it.
        frame[name] = frame[name].fillna("").str.replace(r"^'(?=\s*[=+\-@])", "", regex=True)
    return frame


def read_tables(paths: Iterable[str | Path]) -> Tables:
    """Return the tables in the CSV files among these paths, by their stems."""
    return {path.stem: read_table(path) for path in map(Path, paths) if path.suffix == ".csv"}
