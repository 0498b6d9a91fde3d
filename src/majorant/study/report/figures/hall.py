"""Every method as the varying skew part grows."""

from collections.abc import Iterator

import numpy as np

from majorant.pages.drawing.graphs import HOLLOW, finish, look, method_look
from majorant.pages.drawing.sheet import INK, Sheet
from majorant.study.report.results import Results

TITLES = {"galerkin": "Galerkin solution", "perturbed": "Perturbed solution"}


def figures(results: Results) -> Iterator[tuple[str, Sheet]]:
    """Yield the one figure, with a panel for each solution and one for the enclosure."""
    hall = results.tables["hall"].sort_values("ratio", kind="stable")
    # The ratios are set at equal distances, since 0 has no place on a logarithmic axis.
    ratios, places = np.unique(hall["ratio"], return_inverse=True)
    hall = hall.assign(place=places)
    enclosures = hall[hall["method"] == "enclosure"]
    sheet = Sheet(hall["solution"].nunique() + (len(enclosures) > 0))
    for solution, rows in hall.groupby("solution"):
        axes = sheet.panel(TITLES[solution])
        axes.axhline(1, color=INK, linewidth=0.6)
        for method, some in rows.groupby("method", sort=False):
            line = method_look(method)
            if method == "paper":
                line.update(HOLLOW, markersize=6)
            axes.plot(some["place"], some["efficiency"], label=method, **line)
        axes.set_xticks(range(len(ratios)), [f"{ratio:g}" for ratio in ratios])
        finish(axes, "Hall parameter h", "upper bound / error", log="")
    if len(enclosures):
        axes = sheet.panel("The enclosure, magnified")
        axes.axhline(0, color=INK, linewidth=0.6)
        for (solution, rows), number in zip(enclosures.groupby("solution"), (0, 4), strict=False):
            low, high = (100 * (rows[end] - 1) for end in ("lower_efficiency", "efficiency"))
            axes.fill_between(rows["place"], low, high, color=look(number)["color"], alpha=0.15)
            axes.plot(rows["place"], low, **look(number))
            axes.plot(rows["place"], high, label=TITLES[solution].split()[0], **look(number))
        axes.set_xticks(range(len(ratios)), [f"{ratio:g}" for ratio in ratios])
        finish(axes, "Hall parameter h", "both bounds, % off the error", log="")
    yield "hall", sheet
