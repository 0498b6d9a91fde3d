"""Panels that show what a bound is made of, and how it falls under refinement."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from majorant.pages.drawing.graphs import (
    HOLLOW,
    TRUTH,
    UNKNOWNS,
    finish,
    log_ticks,
    look,
    reference_slope,
)
from majorant.pages.drawing.sheet import GREY, Sheet
from majorant.results.certificate import Certificate
from majorant.results.steps import largest_half_width

# As many as there are colours.
MAX_NAMED = 6


def _widths(certificate: Certificate) -> tuple[list[int], list[float]]:
    """The unknowns of each step, and what a tolerance applies to."""
    steps = certificate.history or (certificate.summary(),)
    widths = [step["upper"] if (w := largest_half_width(step)) is None else w for step in steps]
    return [step["dofs"] for step in steps], widths


def _one_run(axes: Axes, certificate: Certificate) -> None:
    """Add the lower bound and the true error, for which a single run leaves room."""
    steps, (dofs, uppers) = certificate.history, _widths(certificate)
    if any(step["lower"] > 0 for step in steps):
        # A lower bound of 0 has no place on a logarithmic axis.
        lowers = [step["lower"] or np.nan for step in steps]
        axes.fill_between(
            dofs, lowers, uppers, color=look(0)["color"], alpha=0.2, linewidth=0, label="enclosure"
        )
    if steps and certificate.error is not None:
        errors = [step["error"] for step in steps]
        axes.plot(dofs, errors, label="true error", markersize=0, **TRUTH)


def draw_refinement(
    sheet: Sheet, runs: Mapping[str, Certificate], uniform: Mapping[str, Certificate]
) -> None:
    """Add a panel of bounds against unknowns. `runs` and `uniform` are keyed by variant."""
    axes = sheet.panel("Bound against unknowns")
    lowest: dict[float, tuple[list[int], list[float]]] = {}
    for number, (name, run) in enumerate(runs.items()):
        dofs, widths = _widths(run)
        label = (name or "adaptive") if len(runs) <= MAX_NAMED else None
        size = 2.2 if len(dofs) > 20 else 3.4
        axes.plot(dofs, widths, label=label, markersize=size, **look(number))
        if name in uniform:
            axes.plot(*_widths(uniform[name]), **look(number), **HOLLOW)
        # A quantity's interval is a product of two errors, so it shrinks twice as fast.
        slope = -run.order * (2 if run.quantities else 1) / run.problem.mesh.dimension
        if slope not in lowest or widths[-1] < lowest[slope][1][-1]:
            lowest[slope] = (dofs, widths)
    for slope, (dofs, widths) in lowest.items():
        reference_slope(axes, dofs, widths, slope)
    if uniform:
        shared = look(0) if len(runs) == 1 else {"color": GREY, "marker": "o"}
        axes.plot([], [], label="uniform", **shared, **HOLLOW)
    if len(runs) == 1 and not run.quantities:
        _one_run(axes, run)
    goal = "largest half-width of the intervals" if run.quantities else "bound on the error"
    if len(run.quantities) == 1:
        kind = run.problem.quantities[0].kind.replace("_", " ")
        goal = f"half-width of the {kind}'s interval"
    finish(axes, UNKNOWNS, goal)


def draw_parts(sheet: Sheet, certificate: Certificate) -> None:
    title = (
        "What widens the interval" if certificate.method == "enclosure" else "Parts of the bound"
    )
    axes = sheet.panel(title, (0.42, 0.2, 0.52, 0.7))
    parts = sorted((size, name) for name, size in certificate.parts.items() if size > 0)
    axes.set_xlabel("size in the energy norm")
    axes.set_yticks(range(len(parts)), [name.replace("_", " ") for _, name in parts], size=7.5)
    if not parts:
        axes.text(0.5, 0.5, "every part is zero", ha="center", transform=axes.transAxes)
        return
    sizes = np.array([size for size, _ in parts])
    left = max(sizes[0], 1e-17 * sizes[-1]) / 30
    axes.plot(np.maximum(sizes, left), range(len(parts)), linestyle="", markersize=6, **look(0))
    axes.set(xscale="log", xlim=(left, 10 * sizes[-1]), ylim=(-0.7, max(len(parts), 4) - 0.3))
    log_ticks(axes.xaxis, most=4)


def draw_run(sheet: Sheet, certificate: Certificate) -> None:
    """Add a panel with the history of the refinement, or without one the parts of the bound."""
    if len(certificate.history) > 1:
        draw_refinement(sheet, {"": certificate}, {})
    else:
        draw_parts(sheet, certificate)
