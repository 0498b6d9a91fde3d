"""Logarithmic axes, reference slopes, legends, and one look for each kind of line."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor, log10
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from majorant.pages.drawing.sheet import GREY, INK

# Keyword arguments of Matplotlib.
Style = dict[str, Any]
UNKNOWNS = "unknowns of v"
TRUTH: Style = {"color": INK, "marker": "x", "linestyle": ":", "linewidth": 1, "zorder": 3}
HOLLOW: Style = {"markerfacecolor": "white", "linestyle": "--", "linewidth": 0.9}
_METHODS = ("enclosure", "paper", "sharp", "fast")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def look(number: int) -> Style:
    """Return the colour of that number, with a marker of its own for a grey print."""
    looks = list(rcParams["axes.prop_cycle"])
    return dict(looks[number % len(looks)])


def method_look(method: str) -> Style:
    return look(_METHODS.index(method))


def tick_label(value: float, plain: bool = False) -> str:
    if value < 0:
        return "−" + tick_label(-value, plain)
    if plain or value == 0:
        return f"{value:g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}·"
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def log_ticks(axis: Axis, most: int = 7) -> None:
    """Label a logarithmic axis, even a short one, at several ticks. Its limits must be final."""
    low, high = sorted(axis.get_view_interval())
    decades = range(floor(log10(low)), ceil(log10(high)) + 1)
    for factors in ((1,), (1, 3), (1, 2, 5)):
        ticks = [f * 10.0**k for k in decades for f in factors if low <= f * 10.0**k <= high]
        if len(ticks) >= 3:
            break
    else:
        ticks = [tick for tick in MaxNLocator(4).tick_values(low, high) if low <= tick <= high]
    plain = all(1e-3 <= tick < 1e4 for tick in ticks)
    axis.set_major_locator(FixedLocator(ticks[:: max(ceil(len(ticks) / most), 1)]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: tick_label(value, plain)))
    axis.set_minor_locator(NullLocator())


def legend(axes: Axes) -> None:
    """Put a legend below the axes, where it hides no data."""
    handles, labels = axes.get_legend_handles_labels()
    if not labels:
        return
    lengths = np.array_split([len(label) for label in labels], 3)
    columns = 3 if len(labels) != 4 and sum(part.max(initial=0) for part in lengths) <= 29 else 2
    axes.legend(handles, labels, ncols=columns, loc="upper center", bbox_to_anchor=(0.42, -0.215))


def finish(axes: Axes, xlabel: str, ylabel: str, log: str = "xy") -> None:
    """Add labels and a legend, and make the axes in `log` logarithmic if they have values > 0."""
    axes.set(xlabel=xlabel, ylabel=ylabel)
    for name in log:
        if getattr(axes.dataLim, f"{name}1") > 0:
            getattr(axes, f"set_{name}scale")("log", nonpositive="mask")
    axes.autoscale_view()
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            log_ticks(axis)
    legend(axes)


def reference_slope(axes: Axes, x: Sequence[float], y: Sequence[float], slope: float) -> None:
    """Draw a grey line of that slope just below the end of a curve on logarithmic axes."""
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if xs.min() == xs.max() or not (ys > 0).all():
        return
    span = xs.max() / xs.min()
    ends = xs.max() * np.array([span**-0.35, 1])
    beside, gap = xs >= ends[0], 1.1 * (ys.max() / ys.min()) ** 0.05
    last = (ys[beside] * (ends[1] / xs[beside]) ** slope).min() / gap
    axes.plot(ends, last * (ends / ends[1]) ** slope, color=GREY, marker="", linewidth=0.8)
    text = str(Fraction(slope).limit_denominator(12)).replace("-", "−")
    place: Style = {"textcoords": "offset points", "va": "center"}
    axes.annotate(text, (ends[1], last), (2, 0), color=GREY, size=7.5, **place)
    # Room for the label.
    axes.update_datalim([(ends[1] * span ** (0.03 * len(text)), last)])
