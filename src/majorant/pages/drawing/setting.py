"""The picture that states a problem: its regions in pale colours, and its numbered parts."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy.ndimage import distance_transform_edt

from majorant.core.mesh import Group, Mesh
from majorant.inputs.meshes.true_shape import extent
from majorant.pages.drawing.groups import BACK_VIEW, COLOURS, Colouring, Seen, colouring_of
from majorant.pages.drawing.pictures import VIEW, frame
from majorant.pages.drawing.raster import MAX_ASPECT
from majorant.pages.drawing.sheet import INK
from majorant.pages.drawing.tracing import cell_outlines, side_lines
from majorant.support.arrays import Floats, find_rows

# The share of white in a region's colour, and the distance of a label from its part.
PALE, LABEL_POINTS = 0.68, 9
# A plane domain that is this many times as wide as high gets the whole width of the page.
WIDE = 2.5


def region_colour(number: int) -> str:
    """Return the pale colour that `setting_figure` gives to a region, as #rrggbb."""
    return to_hex(tuple(Colouring(np.array([]), [], PALE).colours(np.array([number]))[0]))


def part_colour(number: int) -> str:
    """Return the colour that `setting_figure` gives to a boundary part, as #rrggbb."""
    return to_hex(tuple(COLOURS[number % len(COLOURS)]))


def setting_figure(mesh: Mesh, parts: Sequence[Group], shows_regions: bool) -> Figure:
    """Return a picture of the domain in which the parts are coloured, and numbered from 1."""
    facets = mesh.side_vertices(mesh.boundary)
    on_boundary = [rows[rows >= 0] for rows in (find_rows(facets, part.members) for part in parts)]
    by_part = colouring_of(parts, on_boundary, len(facets), 0.25 * (mesh.dimension - 2))
    regions = mesh.regions if shows_regions else ()
    by_region = colouring_of(regions, [group.members for group in regions], len(mesh.cells), PALE)
    if mesh.dimension == 2:
        width, height = np.ptp(extent(mesh), axis=0)
        figure = Figure((9, 2.6) if width > WIDE * height else (3.3, 2.6))
        _plane_setting(figure.subplots(), mesh, by_region, by_part)
        return figure
    figure = Figure((9, 2.2))
    panels = figure.subplots(1, 2 + shows_regions, gridspec_kw={"wspace": 0.3})
    for axes, view, title in zip(panels, (VIEW, BACK_VIEW), ("front", "back"), strict=False):
        seen = Seen.of(mesh, mesh.boundary, view)
        seen.draw(axes, by_part.numbers, by_part)
        axes.set_title(f"Boundary, from the {title}", size=8)
        image = np.append(by_part.numbers[seen.owners], -1)[seen.image]
        for number in np.unique(image[image >= 0])[: len(COLOURS)]:
            depth = distance_transform_edt(np.pad(image == number, 1))[1:-1, 1:-1]
            row, column = np.unravel_index(depth.argmax(), depth.shape)
            # The label of a small part stands beside it, so as not to hide it.
            offset = 14 * (depth.max() < 0.05 * max(image.shape))
            _label(axes, number, np.array([column, row]), np.array([offset, offset]))
        if shows_regions and view is VIEW:
            seen.draw(panels[2], by_region.numbers[mesh.boundary // 4], by_region)
            panels[2].set_title("Regions at the surface", size=8)
    return figure


def _plane_setting(axes: Axes, mesh: Mesh, by_region: Colouring, by_part: Colouring) -> None:
    faces = by_region.colours(by_region.numbers)
    cells = PolyCollection(list(cell_outlines(mesh)), color=faces, linewidths=0.3)
    axes.add_collection(cells, autolim=False)
    regions, lines = by_region.numbers.repeat(3), side_lines(mesh, mesh.boundary)
    rims = side_lines(mesh, np.flatnonzero((mesh.twins >= 0) & (regions > regions[mesh.twins])))
    for segments, colours, width in (
        (rims, INK, 0.3),
        (lines, by_part.colours(by_part.numbers), 2),
    ):
        drawn = LineCollection(segments, colors=colours, linewidths=width, capstyle="round")
        axes.add_collection(drawn, autolim=False).set_clip_on(False)
    frame(axes, extent(mesh), "xy")
    width, height = np.ptp(extent(mesh), axis=0)
    if max(width, height) >= MAX_ASPECT * min(width, height):
        axes.set_box_aspect(0.25 if width > height else 1.5)
        axes.set_xlabel(f"{axes.get_xlabel()} (not to scale)")
    axes.tick_params(pad=LABEL_POINTS + 6, length=0)
    middles = np.array([(line[len(line) // 2] + line[(len(line) - 1) // 2]) / 2 for line in lines])
    cell, opposite = np.divmod(mesh.boundary, 3)
    for number in np.unique(by_part.numbers[by_part.numbers >= 0])[: len(COLOURS)]:
        own = np.flatnonzero(by_part.numbers == number)
        centre = np.average(middles[own], axis=0, weights=mesh.boundary_areas[own])
        chosen = own[np.linalg.norm(middles[own] - centre, axis=1).argmin()]
        inward = mesh.gradients[cell[chosen], :, opposite[chosen]]
        _label(axes, number, middles[chosen], -LABEL_POINTS * inward / np.linalg.norm(inward))


def _label(axes: Axes, number: int, place: Floats, offset: Floats) -> None:
    """Add a part's number in a ring of its colour, `offset` points away from `place`."""
    ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": part_colour(number), "lw": 1.2}
    line = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 0}
    axes.annotate(
        str(number + 1),
        (place[0], place[1]),
        (offset[0], offset[1]),
        textcoords="offset points",
        ha="center",
        va="center",
        size=7.5,
        bbox=ring,
        arrowprops=line if offset.any() else None,
        annotation_clip=False,
    )
