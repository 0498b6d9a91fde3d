"""A picture of a mesh's regions and boundary parts, with a legend for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch

from majorant.core.mesh import Group, Mesh
from majorant.inputs.meshes.true_shape import extent
from majorant.pages.drawing.pictures import (
    LIGHT,
    OUTLINED_CELLS,
    VIEW,
    draw_directions,
    draw_polygons,
    frame,
    line_width,
)
from majorant.pages.drawing.sheet import INK, styled
from majorant.pages.drawing.tracing import Tiles, cell_outlines, side_lines
from majorant.pages.drawing.views import borders, nearest_triangles
from majorant.pages.files import DPI
from majorant.support.arrays import Floats, Indices, find_rows
from majorant.support.files import replacing

# Okabe and Ito's colours come first, since they stay apart under colour blindness.
_FIRST = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442"]
COLOURS = np.array([*map(to_rgb, _FIRST), *colormaps["tab20b"](np.arange(13) * 9 % 20)[:, :3]])
UNNAMED = np.array(to_rgb("#c4c9d0"))
# From the opposite corner, with z still pointing up.
BACK_VIEW = VIEW * np.array([[-1], [1], [-1]])
PANEL_INCHES = 4.4


@dataclass(frozen=True, eq=False)
class Colouring:
    """The group that each item is shown in (−1 for none), and the groups' names."""

    numbers: Indices
    names: list[str]
    whiteness: float

    def colours(self, numbers: Indices) -> Floats:
        full = np.where(numbers[:, None] < 0, UNNAMED, COLOURS[numbers % len(COLOURS)])
        return full + self.whiteness * (1 - full)


def colouring_of(
    groups: Sequence[Group], members: list[Indices], count: int, pale: float
) -> Colouring:
    """Where groups overlap, the smaller one shows."""
    numbers = np.full(count, -1)
    for number in np.argsort([-len(each) for each in members], kind="stable"):
        numbers[members[number]] = number
    names = [f"tag {group.tag}" if group.name is None else group.name for group in groups]
    return Colouring(numbers, names, pale)


def plot_groups(mesh: Mesh, parts: Sequence[Group], path: Path) -> None:
    """Save a picture of the mesh's regions and of `parts`, in the format of the path's ending."""
    with styled(), replacing(path) as file:
        figure = groups_figure(mesh, parts)
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=DPI, bbox_inches="tight")


def groups_figure(mesh: Mesh, parts: Sequence[Group]) -> Figure:
    """Return a figure with the regions above and the parts below; in 3D, from opposite corners."""
    facets = mesh.side_vertices(mesh.boundary)
    on_boundary = [rows[rows >= 0] for rows in (find_rows(facets, part.members) for part in parts)]
    by_part = colouring_of(parts, on_boundary, len(facets), 0.25 * (mesh.dimension - 2))
    cells = [region.members for region in mesh.regions]
    by_region = colouring_of(mesh.regions, cells, len(mesh.cells), 0.4)

    figure = Figure((2 * PANEL_INCHES + 1.5, 1.8 * PANEL_INCHES), layout="constrained")
    rows = figure.add_gridspec(2)
    above, below = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    if mesh.dimension == 2:
        _draw_plane(above.subplots(), below.subplots(), mesh, by_region, by_part)
    else:
        _draw_space(above, below, mesh, by_region, by_part)
    _legend(above, "Regions", by_region, "in no region")
    _legend(below, "Boundary parts", by_part, "in no part")
    return figure


def _legend(row: SubFigure, title: str, colouring: Colouring, rest: str) -> None:
    shown = np.unique(colouring.numbers[colouring.numbers >= 0])
    listed = shown[: len(COLOURS)]
    if (colouring.numbers < 0).any():
        listed = np.append(listed, -1)
    labels = [[*colouring.names, rest][number] for number in listed]
    labels = [(label if label.isprintable() else ascii(label))[:40] for label in labels]
    handles = [Patch(facecolor=colour) for colour in colouring.colours(listed)]
    if len(shown) > len(COLOURS):
        handles.append(Patch(visible=False))
        labels.append(f"and {len(shown) - len(COLOURS)} more")
    legend = row.axes[-1].legend(
        handles,
        labels,
        title=title,
        loc="center left",
        bbox_to_anchor=(1.04, 0.5),
        alignment="left",
    )
    legend.get_title().set(weight="bold", size=9)


def _draw_plane(
    upper: Axes, lower: Axes, mesh: Mesh, by_region: Colouring, by_part: Colouring
) -> None:
    faces = by_region.colours(by_region.numbers)
    if len(mesh.cells) <= OUTLINED_CELLS:
        draw_polygons(upper, cell_outlines(mesh), faces, line_width(len(mesh.cells), True))
    else:
        cells = PolyCollection(
            list(cell_outlines(mesh)), color=faces, linewidths=0.2, rasterized=True
        )
        upper.add_collection(cells, autolim=False)
    regions = by_region.numbers.repeat(3)
    rims = np.flatnonzero((mesh.twins < 0) | (regions > regions[mesh.twins]))
    for axes, sides, colours, width in (
        (upper, rims, INK, 0.5),
        (lower, rims, UNNAMED, 0.5),
        (lower, mesh.boundary, by_part.colours(by_part.numbers), 3),
    ):
        segments = side_lines(mesh, sides)
        lines = LineCollection(segments, colors=colours, linewidths=width, capstyle="round")
        axes.add_collection(lines, autolim=False).set_clip_on(False)
        frame(axes, extent(mesh), "xy")


def _draw_space(
    above: SubFigure, below: SubFigure, mesh: Mesh, by_region: Colouring, by_part: Colouring
) -> None:
    """Regions that do not reach the boundary get a view of their own."""
    regions = by_region.numbers.repeat(4)
    is_enclosed = ~np.isin(regions, regions[mesh.boundary])
    upper, lower = above.subplots(1, 2 + int(is_enclosed.any())), below.subplots(1, 2)
    for view, top, bottom in zip((VIEW, BACK_VIEW), upper, lower, strict=False):
        seen = Seen.of(mesh, mesh.boundary, view)
        seen.draw(top, regions[mesh.boundary], by_region)
        seen.draw(bottom, by_part.numbers, by_part)
    if is_enclosed.any():
        sides = np.flatnonzero(is_enclosed & ~is_enclosed[mesh.twins])
        Seen.of(mesh, sides, VIEW).draw(upper[2], regions[sides], by_region)
        upper[2].set_title("enclosed by the others", size=8)


@dataclass(frozen=True, eq=False)
class Seen:
    """Some sides of a 3D mesh from one direction: the tile at each pixel, and each tile's side."""

    view: Floats
    image: Indices
    owners: Indices
    normals: Floats
    offsets: Floats

    @classmethod
    def of(cls, mesh: Mesh, sides: Indices, view: Floats) -> "Seen":
        tiles, scale = Tiles.of(mesh, sides), np.ptp(mesh.points, axis=0).max()
        corners, normals = (tiles.corners - mesh.points[0]) @ view.T / scale, tiles.normals @ view.T
        points = np.concatenate(
            [(mesh.points - mesh.points[0]) @ view.T / scale, *corners.swapaxes(0, 1)]
        )
        front = np.flatnonzero(normals[:, 2] > 0)
        low, size = points.min(axis=0)[:2] - 0.01, np.ptp(points, axis=0)[:2] + 0.02
        image = np.append(front, -1)[nearest_triangles(corners[front], low, size)]
        return cls(
            view, image, tiles.owners, normals, np.einsum("sd,sd->s", normals, corners[:, 0])
        )

    def draw(self, axes: Axes, numbers: Indices, colouring: Colouring) -> None:
        """Colour each side by its group, with dark lines along creases and between groups."""
        numbers = numbers[self.owners]
        shade = 0.84 + 0.16 * np.clip(self.normals @ (VIEW @ LIGHT), 0, 1)
        colours = np.vstack([colouring.colours(numbers) * shade[:, None], np.ones(3)])
        pixels = colours[self.image.ravel()]
        pairs = borders(self.image)
        one, other = self.image.ravel()[pairs]
        is_smooth = np.einsum("sd,sd->s", self.normals[one], self.normals[other]) > 0.8
        is_flat = (np.abs(self.normals[one] - self.normals[other]) < 1e-6).all(axis=1)
        is_smooth &= ~is_flat | (np.abs(self.offsets[one] - self.offsets[other]) < 1e-3)
        is_smooth &= (numbers[one] == numbers[other]) & (one >= 0) & (other >= 0)
        pixels[pairs[0, is_smooth & (self.owners[one] != self.owners[other])]] *= 0.85
        pixels[pairs[:, ~is_smooth]] = to_rgb(INK)
        axes.imshow(pixels.reshape(*self.image.shape, 3), origin="lower")
        axes.set_axis_off()
        draw_directions(axes, self.view)
