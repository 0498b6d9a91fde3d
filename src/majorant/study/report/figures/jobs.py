"""The graph of the rules, and what their jobs cost."""

from collections.abc import Iterator

import pandas as pd

from majorant.pages.drawing.graphs import Style, finish, look
from majorant.pages.drawing.sheet import GREY, Sheet
from majorant.study.report.results import Results

Graph = dict[str, list[str]]
INDENT, BUS = 0.09, 0.84


def _tree(rules: Graph, parent: list[str], depth: int = 0) -> Iterator[tuple[str, int]]:
    """Yield each cached rule with its depth. They form a tree, as each reads at most one other."""
    for rule, needs in rules.items():
        if needs == parent:
            yield rule, depth
            yield from _tree(rules, [rule], depth + 1)


def _graph(sheet: Sheet, rules: Graph, cached: set[str]) -> None:
    """Draw the cached rules as an indented tree, whose leaves lead on to the later rules."""
    axes = sheet.panel("Rules", (0.1, 0.03, 0.87, 0.88))
    tree = _tree({rule: needs for rule, needs in rules.items() if rule in cached}, [])
    places = {rule: (INDENT * depth, float(row)) for row, (rule, depth) in enumerate(tree)}
    later = [rule for rule in rules if rule not in cached]
    places |= {rule: (BUS, len(places) + 0.3 + 1.3 * row) for row, rule in enumerate(later)}
    line: Style = {"color": GREY, "linewidth": 0.7, "marker": ""}
    for rule, (x, y) in places.items():
        for start, top in (places[need] for need in rules[rule]):
            if rule in cached:
                axes.plot([start + 0.025, start + 0.025, x], [top, y, y], **line)
            else:
                axes.plot([start, x, x], [top, top, y], **line)
        if rules[rule]:
            tip, marker = ((x - 0.025, y), ">") if rule in cached else ((x, y - 0.53), "v")
            axes.plot(*tip, marker=marker, markersize=2.2, color=GREY)
        colour = "#e3f0f8" if rule in cached else "#fdf0d5"
        box = {"boxstyle": "round,pad=0.2", "facecolor": colour, "edgecolor": GREY, "lw": 0.4}
        side = "left" if rule in cached else "center"
        axes.text(x, y, rule, ha=side, va="center", size=7.5, bbox=box)
    axes.set(xlim=(-0.03, 1.03), ylim=(max(y + 0.8, 15), -0.7))
    axes.set_axis_off()


def _seconds(sheet: Sheet, jobs: pd.DataFrame) -> None:
    axes = sheet.panel("Run time by rule", (0.42, 0.15, 0.54, 0.76))
    sums = jobs.groupby("rule")["seconds"].agg(["sum", "size"]).sort_values("sum")
    bars = axes.barh(sums.index, sums["sum"], 0.6, color=look(0)["color"])
    counts = [f"{size} job{'s' * (size != 1)}" for size in sums["size"]]
    axes.bar_label(bars, counts, padding=3, size=7.5, color=GREY)
    axes.set(xlabel="seconds, summed over jobs", xlim=(0, 1.45 * sums["sum"].max()))
    axes.set_ylim(-0.7, max(len(sums), 5) - 0.3)
    axes.grid(False, axis="y")


def _memory(sheet: Sheet, jobs: pd.DataFrame) -> None:
    axes = sheet.panel("Each job")
    dots: Style = {"linestyle": "", "alpha": 0.6, "markeredgewidth": 0}
    axes.plot(jobs["seconds"], jobs["peak_mb"], **look(0), **dots)
    finish(axes, "seconds", "peak memory, MB")


def figures(results: Results) -> Iterator[tuple[str, Sheet]]:
    """Yield the one figure, with the costs if any job ran."""
    jobs = results.tables["jobs"]
    sheet = Sheet(3 if len(jobs) else 1)
    _graph(sheet, results.rules, set(jobs["rule"]))
    if len(jobs):
        _seconds(sheet, jobs)
        _memory(sheet, jobs)
    yield "workflow", sheet
