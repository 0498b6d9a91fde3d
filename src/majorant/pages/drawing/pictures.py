"""Panels that show a mesh, values on its cells, or a solution with its current lines."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis, YAxis
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.ticker import FuncFormatter, MaxNLocator

from majorant.core.mesh import Mesh, local_simplices
from majorant.core.problem import PosedProblem
from majorant.inputs.meshes.true_shape import extent, true_fluxes
from majorant.pages.drawing.graphs import Style, log_ticks
from majorant.pages.drawing.raster import MAX_ASPECT, Raster, rasterise
from majorant.pages.drawing.sheet import INK, Box, Sheet
from majorant.pages.drawing.stream import stream_function
from majorant.pages.drawing.tracing import Tiles, cell_outlines, side_lines
from majorant.pages.numbers import number
from majorant.results.certificate import Certificate
from majorant.support.arrays import Floats, Indices, unique_rows

PICTURE: Box = (0.16, 0.265, 0.79, 0.645)
COLOUR_BAR: Box = (0.2, 0.115, 0.7, 0.028)
# More cells than this go into a PDF as an image, and more than that are too small to outline.
VECTOR_CELLS, OUTLINED_CELLS = 1500, 60_000
CURRENT_LINES = 15
MATERIALS = np.array([(1, 1, 1), (0.85, 0.92, 0.97), (0.99, 0.92, 0.76), (0.85, 0.95, 0.9)])
# The light ends of two scales that darken steadily, so that dark lines show on all of them.
POTENTIALS = ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.65, 256)))
SIZES = ListedColormap(colormaps["YlOrBr"](np.linspace(0, 0.85, 256)))
# Rows: right, up, and towards the viewer, who looks from the octant of positive coordinates.
VIEW = np.array([[-0.53, 0.848, 0], [-0.358, -0.224, 0.906], [0.769, 0.48, 0.423]])
LIGHT = np.array([0.48, 0.2, 0.85])


def _plain_ticks(axis: Axis, room: float = 1) -> None:
    """Give a linear axis a few round ticks; far from 0, its label takes an offset.

    `room` is the length of the axis as a share of a full one.
    """
    low, high = axis.get_view_interval()
    locator = MaxNLocator(2 if room < 0.4 else 4, steps=[1, 2, 2.5, 5, 10], min_n_ticks=1)
    offset = 0.0
    if abs(low) > 1000 * (high - low):
        offset = next((tick for tick in locator.tick_values(low, high) if tick >= low), low)
        text = f"{axis.get_label_text()} {'−' if offset > 0 else '+'} {abs(offset):.13g}"
        axis.set_label_text(text, rotation=90 * (isinstance(axis, YAxis)))
    axis.set_major_locator(locator)
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: number(value - offset, ".6g" if not offset else ".3g"))
    )


def frame(axes: Axes, points: Floats, names: str) -> None:
    """Fit the axes round the points, to scale unless the domain is very thin."""
    low, size = points.min(axis=0), np.ptp(points, axis=0)
    limits = np.column_stack([low - 0.015 * size, low + 1.015 * size])
    axes.set(xlim=limits[0], ylim=limits[1], xlabel=names[0], ylabel=names[1])
    aspect = size[1] / size[0] if size.max() < MAX_ASPECT * size.min() else 0.5
    axes.set_box_aspect(aspect)
    axes.xaxis.labelpad, axes.yaxis.labelpad = 0, 5
    axes.yaxis.label.set(rotation=0, verticalalignment="center")
    axes.grid(False)
    axes.spines[:].set_visible(False)
    _plain_ticks(axes.xaxis, 1 / aspect)
    _plain_ticks(axes.yaxis, aspect)


def _colour_bar(sheet: Sheet, colours: ScalarMappable, label: str) -> None:
    axes = sheet.inset(COLOUR_BAR)
    sheet.figure.colorbar(colours, cax=axes, orientation="horizontal", label=label)
    axes.spines[:].set_visible(False)
    if isinstance(colours.norm, LogNorm):
        log_ticks(axes.xaxis, most=5)
    else:
        _plain_ticks(axes.xaxis)


def cell_scale(*values: Floats) -> ScalarMappable:
    """Return a colour scale. If the values span decades it is logarithmic, over at most three."""
    low, high = min(v.min() for v in values), max(v.max() for v in values)
    if high > 30 * low:
        return ScalarMappable(LogNorm(max(low, 1e-3 * high), high, clip=True), SIZES)
    return ScalarMappable(Normalize(0, high or 1), SIZES)


def draw_image(axes: Axes, raster: Raster, values: Floats, colours: ScalarMappable) -> None:
    x, y = (1.5 * t[[0, -1]] - 0.5 * t[[1, -2]] for t in (raster.x, raster.y))
    window = x[0], x[1], y[0], y[1]
    pixels = colours.to_rgba(raster.image(values), bytes=True)
    axes.imshow(pixels, interpolation="none", extent=window, origin="lower", aspect="auto")


def line_width(count: int, is_coloured: bool) -> float:
    """Return the width in points of the lines that outline `count` cells."""
    return float(np.clip(18 / np.sqrt(count), 0.1, 0.45)) * (0.4 if is_coloured else 1)


def draw_polygons(axes: Axes, corners: Any, faces: Any, widths: Any) -> None:
    cells = PolyCollection(corners, facecolors=faces, edgecolors="#2b3644", linewidths=widths)
    # Snapped to pixels, upright edges would look heavier than the others.
    cells.set_snap(False)
    cells.set_rasterized(len(corners) > VECTOR_CELLS)
    axes.add_collection(cells, autolim=False)


def outline(axes: Axes, problem: PosedProblem) -> None:
    """The boundary of a 2D domain, thick where u is given and on floating contacts."""
    mesh = problem.mesh
    is_thick = np.any([problem.is_dirichlet, *(each.members for each in problem.contacts)], axis=0)
    for sides, width in ((mesh.boundary[~is_thick], 0.6), (mesh.boundary[is_thick], 1.8)):
        segments = side_lines(mesh, sides)
        lines = LineCollection(segments, colors=INK, linewidths=width, capstyle="round", zorder=3)
        axes.add_collection(lines, autolim=False).set_clip_on(False)
    frame(axes, extent(mesh), "xy")


def _creases(triangles: Indices, normals: Floats) -> tuple[Indices, Indices]:
    """Find the edges where the surface ends or bends sharply, as triangles and their edges."""
    local = local_simplices(2, 2)
    _, edges = unique_rows(triangles[:, local].reshape(-1, 2))
    sums = np.column_stack([np.bincount(edges, np.repeat(part, 3)) for part in normals.T])
    return np.divmod(np.flatnonzero(np.linalg.norm(sums, axis=1)[edges] < 1.9), 3)


def _surface(axes: Axes, mesh: Mesh, faces: Floats, is_coloured: bool) -> None:
    """Paint the boundary facets that face the viewer, the farthest first."""
    tiles, centre = Tiles.of(mesh, mesh.boundary), mesh.points.mean(axis=0)
    count, rims = len(mesh.boundary), (tiles.rims - centre) @ VIEW.T
    normals = tiles.normals.reshape(count, -1, 3).mean(axis=1)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    front = np.flatnonzero((tiles.normals @ VIEW[2]).reshape(count, -1).max(axis=1) > 0)
    shade = 1 - (0.2 if is_coloured else 0.32) * (1 - np.clip(normals @ LIGHT, 0, 1))
    loops = np.concatenate([rims[:, 0, :-1], rims[:, 2, :-1], rims[:, 1, :0:-1]], axis=1)
    # A crease is a flat polygon with a thick edge, painted in its turn so that it can be hidden.
    owners, which = _creases(mesh.side_vertices(mesh.boundary[front]), normals[front])
    steps = np.arange(loops.shape[1])
    there_and_back = np.minimum(np.minimum(steps, len(steps) - steps), rims.shape[2] - 1)
    corners = np.concatenate([loops[front], rims[front[owners], which][:, there_and_back]])
    facets = np.concatenate([front, front[owners]])
    widths = np.repeat([line_width(len(front), is_coloured), 0.9], [len(front), len(owners)])
    order = loops[facets, :, 2].mean(axis=1).argsort(kind="stable")
    shaded = (faces[mesh.boundary // 4] * shade[:, None])[facets[order]]
    draw_polygons(axes, corners[order, :, :2], shaded, widths[order])
    frame(axes, loops[:, :, :2].reshape(-1, 2), "xy")
    axes.set_axis_off()
    draw_directions(axes, VIEW)


def draw_directions(axes: Axes, view: Floats) -> None:
    """Add three arrows beside a 3D picture that show the directions of x, y and z."""
    origin: Style = {"xy": (-0.14, 0.06), "xycoords": "axes fraction"}
    origin |= {"textcoords": "offset points", "ha": "center", "va": "center", "size": 8}
    arrow = {"arrowstyle": "<-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 6}
    for name, direction in zip("xyz", view[:2].T, strict=True):
        length = 24 * direction + 4 * direction / np.linalg.norm(direction)
        axes.annotate(name, xytext=tuple(length), arrowprops=arrow, **origin)


def draw_mesh(sheet: Sheet, title: str, problem: PosedProblem) -> None:
    """Add a panel with the mesh, in which each material has its own tint."""
    axes, mesh = sheet.panel(title, PICTURE), problem.mesh
    faces = MATERIALS[problem.coefficient.index % len(MATERIALS)]
    if mesh.dimension == 3:
        _surface(axes, mesh, faces, is_coloured=False)
        return
    if len(mesh.cells) <= OUTLINED_CELLS:
        draw_polygons(axes, cell_outlines(mesh), faces, line_width(len(mesh.cells), False))
    else:
        raster = rasterise(mesh)
        sizes = np.sqrt(2 * mesh.volumes)
        colours = ScalarMappable(cell_scale(sizes).norm, "Greys_r")
        draw_image(axes, raster, sizes[raster.cells], colours)
        _colour_bar(sheet, colours, "size of the cells")
    outline(axes, problem)


def draw_cells(
    sheet: Sheet,
    title: str,
    problem: PosedProblem,
    values: Floats,
    label: str,
    colours: ScalarMappable | None = None,
) -> None:
    """Add a panel that colours each cell by its value; in 3D only the surface shows."""
    axes, mesh, colours = sheet.panel(title, PICTURE), problem.mesh, colours or cell_scale(values)
    values = np.maximum(values, colours.norm.vmin or 0)
    if mesh.dimension == 3:
        _surface(axes, mesh, colours.to_rgba(values)[:, :3], is_coloured=True)
    else:
        if len(mesh.cells) <= OUTLINED_CELLS:
            width = line_width(len(mesh.cells), True)
            draw_polygons(axes, cell_outlines(mesh), colours.to_rgba(values), width)
        else:
            raster = rasterise(mesh)
            draw_image(axes, raster, values[raster.cells], colours)
        outline(axes, problem)
    _colour_bar(sheet, colours, label)


def current_lines(
    axes: Axes, certificate: Certificate, raster: Raster, colour: str, width: float
) -> None:
    """Draw lines of equal current if the flux has a stream function, else lines along −A∇u."""
    flux = certificate.witness.flux.vectors
    if (psi := stream_function(certificate.problem.mesh, flux, raster)) is not None:
        levels = np.linspace(psi.min(), psi.max(), CURRENT_LINES + 2)[1:-1]
        axes.contour(raster.x, raster.y, raster.image(psi), levels, colors=colour, linewidths=width)
        return
    mesh, straight = certificate.problem.mesh, raster.polynomials(flux)[:, None]
    along = -true_fluxes(mesh, raster.cells, raster.places[:, None], straight)[:, 0]
    if (largest := np.abs(along).max(initial=0)) > 1e-12 * np.abs(flux).max():
        # Matplotlib wants an evenly spaced grid, which rounding spoils far from the origin.
        x, y = (np.linspace(t[0], t[-1], len(t)) for t in (raster.x, raster.y))
        right, up = (raster.image(part / largest) for part in along.T)
        axes.streamplot(x, y, right, up, density=0.55, arrowsize=0.6, color=colour, linewidth=width)


def draw_solution(sheet: Sheet, certificate: Certificate) -> None:
    """Add a panel with v and its current lines, or in 3D with v in a plane section."""
    problem, raster = certificate.problem, rasterise(certificate.problem.mesh)
    cut = raster.cut
    title = (
        f"v in the plane {'xyz'[cut[0]]} = {number(cut[1], '.3g')}"
        if cut
        else "v and current lines"
    )
    axes, values = sheet.panel(title, PICTURE), raster.polynomials(certificate.witness.v.on_cells())
    shown = values if cut and len(values) else certificate.witness.v.values
    low, high = shown.min(), shown.max()
    is_constant = high - low <= 1e-9 * np.abs(shown).max()
    margin = (abs(high) or 1) if is_constant else 0
    colours = ScalarMappable(Normalize(low - margin, high + margin), POTENTIALS)
    draw_image(axes, raster, values, colours)
    if len(values) and not is_constant:
        if cut is None:
            current_lines(axes, certificate, raster, INK, 0.55)
        else:
            axes.contour(raster.x, raster.y, raster.image(values), 8, colors=INK, linewidths=0.5)
    if cut is None:
        outline(axes, problem)
    else:
        names = "".join("xyz"[axis] for axis in raster.axes)
        frame(axes, extent(problem.mesh)[:, raster.axes], names)
    _colour_bar(sheet, colours, "v")
