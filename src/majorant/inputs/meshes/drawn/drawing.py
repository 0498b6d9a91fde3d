"""Shapes, and the drawing that they make when each covers those before it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from majorant.inputs.meshes.outlines import check_simple, encloses, loop_edges
from majorant.inputs.meshes.places import name_point
from majorant.support.arrays import EPSILON, Floats, Indices, Mask
from majorant.support.errors import InputError

# The owner of a point that lies in no shape. As an index it picks the last entry of a table.
NOBODY = -1
# The narrowest feature that is meshed, as a share of the drawing's size.
NARROWEST = 1e-6
# Beyond these sizes, the volume of a cell may overflow or underflow.
SMALLEST, LARGEST = 1e-50, 1e50


@dataclass(frozen=True)
class Circle:
    """The true outline of a disc."""

    centre: tuple[float, float]
    radius: float


@dataclass(frozen=True, eq=False)
class Shape:
    """A box by its lowest and highest corner, or a polygon by three or more corners in order.

    `title` names the shape in messages. The corners of a disc lie on its `circle`. If it
    `is_round` they are only its four outermost points, and else it is their polygon.
    """

    title: str
    name: str | None
    is_hole: bool
    corners: Floats
    circle: Circle | None = None
    is_round: bool = False

    @property
    def is_box(self) -> bool:
        return len(self.corners) == 2

    @property
    def loop(self) -> Floats:
        """The corners of a 2D shape, in order round it."""
        if not self.is_box:
            return self.corners
        return np.column_stack([self.corners[[0, 1, 1, 0], 0], self.corners[[0, 0, 1, 1], 1]])

    def contains(self, points: Floats) -> Mask:
        """Say which points are inside. A point on the outline may count either way."""
        if self.circle and self.is_round:
            return np.hypot(*(points - self.circle.centre).T) < self.circle.radius
        low, high = self.corners.min(axis=0), self.corners.max(axis=0)
        inside = np.ones(len(points), dtype=bool)
        for values, start, end in zip(points.T, low, high, strict=True):
            inside &= (start < values) & (values < end)
        if not self.is_box and inside.any():
            inside[inside] = encloses(loop_edges(self.corners), points[inside])
        return inside


def disc_corners(circle: Circle, sides: int) -> Floats:
    """Return a regular polygon in the circle, with its first corner to the right of the centre."""
    quarters, rest = np.divmod(4 * np.arange(sides), sides)
    # Whole quarter turns are exact this way, so those corners lie level with the centre.
    spokes = np.exp(0.5j * np.pi * rest / sides) * np.array([1, 1j, -1, -1j])[quarters]
    return np.array(circle.centre) + circle.radius * np.column_stack([spokes.real, spokes.imag])


@dataclass(frozen=True, eq=False)
class Drawing:
    """Shapes of one dimension, in the order drawn. A point's owner is the last shape round it."""

    shapes: tuple[Shape, ...]
    notes: tuple[str, ...] = ()

    @property
    def dimension(self) -> int:
        return self.shapes[0].corners.shape[1]

    @cached_property
    def bounds(self) -> Floats:
        """The lowest and the highest corner of the box round all shapes but the holes."""
        corners = np.concatenate([shape.corners for shape in self.shapes if not shape.is_hole])
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.bounds, axis=0).max())

    @cached_property
    def rounding(self) -> float:
        """The distance within which two places are taken to be the same."""
        farthest = max(float(np.abs(shape.corners).max()) for shape in self.shapes)
        return max(16 * EPSILON * farthest, 1e-12 * self.size)

    @property
    def narrowest(self) -> float:
        """The width of the narrowest feature that is meshed."""
        return max(NARROWEST * self.size, 1000 * self.rounding)

    @cached_property
    def is_solid(self) -> Mask:
        """For each owner, whether its points belong to the domain."""
        return np.array([*(not shape.is_hole for shape in self.shapes), False])

    @cached_property
    def labels(self) -> Indices:
        """For each owner, the first shape of the same region, or of the same hole."""
        first: dict[tuple[str | None, bool], int] = {(None, True): NOBODY}
        keys = [(shape.name, shape.is_hole) for shape in self.shapes]
        return np.array([*(first.setdefault(key, i) for i, key in enumerate(keys)), NOBODY])

    def owners(self, points: Floats) -> Indices:
        """Return for each point the number of the last shape that contains it, or `NOBODY`."""
        owners = np.full(len(points), NOBODY)
        for number, shape in enumerate(self.shapes):
            owners[shape.contains(points)] = number
        return owners

    def refuse_if_narrow(self, width: float, place: str) -> None:
        if width < self.narrowest:
            raise InputError(
                f"{place} nearly coincide: they are {width:.3g} apart, and the narrowest feature "
                f"that can be meshed here is {self.narrowest:.3g}; give them the same "
                "coordinates, best by a parameter, or move them apart"
            )


def draw(shapes: Sequence[Shape]) -> Drawing:
    """Check the shapes, and make those of their coordinates equal that differ only by rounding."""
    for shape in shapes:
        if shape.corners.shape[1] != shapes[0].corners.shape[1]:
            raise InputError(
                f"{shape.title} is in {shape.corners.shape[1]}D, but {shapes[0].title} is in "
                f"{shapes[0].corners.shape[1]}D; a 3D geometry is made of boxes only"
            )
        if np.abs(shape.corners).max() > LARGEST:
            raise InputError(f"{shape.title} reaches beyond {LARGEST:g}; choose another unit")
    if all(shape.is_hole for shape in shapes):
        raise InputError("every shape is a hole, so there is no domain")
    drawing = Drawing(tuple(shapes))
    drawing = _aligned(Drawing(tuple(_trimmed(shape, drawing) for shape in shapes)))
    for shape in drawing.shapes:
        _check_shape(shape, drawing)
    if drawing.size < SMALLEST:
        raise InputError(f"the shapes are smaller than {SMALLEST:g}; choose another unit")
    return drawing


def _trimmed(shape: Shape, drawing: Drawing) -> Shape:
    """Cut a box off well outside the domain, so that a vast hole costs no precision."""
    if not (shape.is_box and shape.is_hole):
        return shape
    low = np.maximum(shape.corners[0], drawing.bounds[0] - drawing.size)
    high = np.minimum(shape.corners[1], drawing.bounds[1] + drawing.size)
    return replace(shape, corners=np.array([low, high])) if (low < high).all() else shape


def _aligned(drawing: Drawing) -> Drawing:
    """Among coordinates within rounding of each other, the one with the fewest digits wins."""
    counts = [len(shape.corners) for shape in drawing.shapes]
    corners = np.concatenate([shape.corners for shape in drawing.shapes]) + 0.0
    is_typed = np.repeat([shape.circle is None for shape in drawing.shapes], counts)
    changes = []
    for axis, values in zip("xyz", corners.T, strict=False):
        distinct, numbers = np.unique(values, return_inverse=True)
        typed = set(values[is_typed].tolist())
        for run in np.split(distinct, np.flatnonzero(np.diff(distinct) > drawing.rounding) + 1):
            close = run.tolist()
            kept = min(close, key=lambda value: (value not in typed, len(repr(value)), abs(value)))
            changes += [f"{axis} = {old!r} as {kept!r}" for old in close if kept != old in typed]
            run[:] = kept
        values[:] = distinct[numbers]
    pieces = zip(drawing.shapes, np.split(corners, np.cumsum(counts)[:-1]), strict=True)
    shapes = tuple(replace(shape, corners=piece) for shape, piece in pieces)
    if not changes:
        return Drawing(shapes)
    listed = ", ".join(changes[:3]) + (f" and {len(changes) - 3} more" if changes[3:] else "")
    return Drawing(shapes, (f"Coordinates that differ only by rounding were merged: {listed}.",))


def _check_shape(shape: Shape, drawing: Drawing) -> None:
    if shape.is_box:
        for axis in np.flatnonzero(shape.corners[0] == shape.corners[1])[:1]:
            raise InputError(
                f"{shape.title} has no thickness: both corners have {'xyz'[axis]} = "
                f"{shape.corners[0, axis]:.12g}, up to rounding; give two opposite corners"
            )
    elif shape.circle is None:
        check_simple(shape.corners, shape.title, drawing.rounding)
    elif np.linalg.norm(shape.corners[1] - shape.corners[0]) < drawing.narrowest:
        raise InputError(
            f"{shape.title}, the disc at {name_point(np.array(shape.circle.centre))}, has sides "
            f"shorter than {drawing.narrowest:.3g}, the narrowest feature that can be meshed "
            f"here; give it a larger radius{'' if shape.is_round else ' or fewer `sides`'}"
        )
