"""A figure as a grid of square panels, in the project's style."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from majorant.pages.files import DPI, PANEL_INCHES, STYLE
from majorant.support.files import replacing

COLUMNS = 3
# Left, bottom, width and height within a panel. A graph leaves room for a legend below it.
Box = tuple[float, float, float, float]
GRAPH: Box = (0.2, 0.265, 0.765, 0.635)

INK, GREY = "#1c2430", "#6b7480"


@contextmanager
def styled() -> Iterator[None]:
    """Apply the project's style within the block, and then restore the caller's settings."""
    with matplotlib.style.context([STYLE], after_reset=True):
        yield


class _ShownFigure(Figure):
    """A notebook shows this figure even if pyplot was never loaded."""

    def _repr_png_(self) -> bytes:
        with styled(), io.BytesIO() as image:
            self.savefig(image, format="png", dpi=DPI // 2)
            return image.getvalue()


class Sheet:
    """A figure of square panels. Margins are fixed, since a layout engine would draw twice."""

    def __init__(self, panels: int) -> None:
        self.columns, self.rows = min(panels, COLUMNS), ceil(panels / COLUMNS)
        self.figure = _ShownFigure((self.columns * PANEL_INCHES, self.rows * PANEL_INCHES))
        self.titles: list[str] = []

    def inset(self, box: Box) -> Axes:
        """Add axes at `box` within the latest panel."""
        row, column = divmod(len(self.titles) - 1, self.columns)
        left, bottom = (column + box[0]) / self.columns, (self.rows - 1 - row + box[1]) / self.rows
        return self.figure.add_axes((left, bottom, box[2] / self.columns, box[3] / self.rows))

    def panel(self, title: str, box: Box = GRAPH) -> Axes:
        row, column = divmod(len(self.titles), self.columns)
        self.titles.append(title)
        place = (column + 0.53) / self.columns, 1 - (row + 0.06) / self.rows
        self.figure.text(*place, title, ha="center", weight="bold", size=9)
        return self.inset(box)

    def save(self, path: Path) -> None:
        """Write the figure. A PNG also stores the panels' titles, so that a page can cut it up."""
        is_png = path.suffix == ".png"
        metadata = {"Panels": json.dumps(self.titles)} if is_png else {"CreationDate": None}
        with replacing(path) as file:
            self.figure.savefig(file, format=path.suffix[1:], dpi=DPI, metadata=metadata)
