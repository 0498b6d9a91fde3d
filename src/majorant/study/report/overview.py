"""The README's picture: python -m majorant.study.report.overview RESULT.h5 PICTURE.png"""

from argparse import ArgumentParser
from pathlib import Path

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from PIL import Image

from majorant.inputs.problem_file import Problem
from majorant.pages.drawing.graphs import UNKNOWNS, finish, look, tick_label
from majorant.pages.drawing.pictures import (
    POTENTIALS,
    current_lines,
    draw_image,
    draw_polygons,
    outline,
)
from majorant.pages.drawing.raster import rasterise
from majorant.pages.drawing.sheet import INK, Sheet, styled
from majorant.pages.numbers import interval
from majorant.results.certificate import Certificate
from majorant.results.store import read_record, read_result
from majorant.support.errors import InputError


def _plate(sheet: Sheet, certificate: Certificate) -> None:
    axes = sheet.panel("Adapted mesh and current lines", (0.17, 0.13, 0.77, 0.77))
    mesh = certificate.problem.mesh
    raster = rasterise(mesh)
    values = raster.polynomials(certificate.witness.v.on_cells())
    pale = Normalize(values.min(), values.max() + 0.6 * np.ptp(values))
    draw_image(axes, raster, values, ScalarMappable(pale, POTENTIALS))
    draw_polygons(axes, mesh.corners(), "none", 0.2)
    current_lines(axes, certificate, raster, look(1)["color"], 1.1)
    outline(axes, certificate.problem)


def _closing(sheet: Sheet, certificate: Certificate, known: float) -> None:
    """Draw the interval of each step, on an axis that is logarithmic around the known value."""
    axes = sheet.panel("The guaranteed interval closes", (0.2, 0.13, 0.77, 0.77))
    dofs = [step["dofs"] for step in certificate.history]
    lower, upper = (
        np.array([step["quantity"][end] for step in certificate.history]) - known
        for end in ("lower", "upper")
    )
    axes.fill_between(dofs, lower, upper, color=look(0)["color"], alpha=0.18, linewidth=0)
    axes.plot(dofs, lower, dofs, upper, markersize=2.2, **look(0))
    axes.axhline(0, color=INK, linewidth=0.7)
    axes.annotate(f"known answer, {known:.9g}", (dofs[0], 0), (4, 3), textcoords="offset points")
    finest = 10 ** np.floor(np.log10((upper - lower).min()))
    axes.set_yscale("symlog", linthresh=finest, linscale=0.8)
    axes.set_yticks([], minor=True)
    sizes = finest * 100.0 ** np.arange(9)
    axes.set_yticks(np.concatenate([-sizes[sizes < -lower.min()], [0], sizes[sizes < upper.max()]]))
    axes.yaxis.set_major_formatter(lambda value, _: tick_label(value))
    finish(axes, UNKNOWNS, "bound − known answer", log="x")
    assert certificate.quantity is not None
    ends = interval(certificate.quantity.lower, certificate.quantity.upper)
    text = f" ≤ {certificate.problem.quantities[0].kind} ≤ ".join(ends)
    axes.set_ylim(30 * lower.min(), 3 * upper.max())
    axes.text(0.52, 0.035, text, transform=axes.transAxes, ha="center", size=8.5)


def write_overview(result: Path, picture: Path) -> None:
    """Draw a stored refinement as a PNG. It must be in 2D, and have a known quantity."""
    certificate = read_result(result)
    keys = read_record(result, "result").attributes["parameters"]
    known = Problem(**keys).known_values().get("quantity")
    if known is None or not certificate.history or certificate.problem.mesh.dimension != 2:
        raise InputError(f"{result}: this needs a refined 2D problem with a known quantity")
    with styled():
        sheet = Sheet(2)
        _plate(sheet, certificate)
        _closing(sheet, certificate, known)
        sheet.save(picture)
    with Image.open(picture) as image:
        # A palette keeps the file small.
        small = image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT)
    small.save(picture, optimize=True)


if __name__ == "__main__":
    parser = ArgumentParser(description="Draw a refinement towards a known current or mean.")
    parser.add_argument("result", type=Path)
    parser.add_argument("picture", type=Path)
    try:
        write_overview(**vars(parser.parse_args()))
    except InputError as error:
        parser.error(str(error))
