"""What can be seen of a drawing. It is worked out without the mesher, whose result it checks."""

from dataclasses import dataclass

from majorant.inputs.meshes.drawn.arcs import Arcs
from majorant.inputs.meshes.drawn.drawing import Drawing
from majorant.support.arrays import Floats, Indices


@dataclass(frozen=True)
class Gap:
    """The width of a narrow feature, and words for the two things that it lies between."""

    width: float
    place: str


@dataclass(frozen=True, eq=False)
class Outline:
    """The straight segments in 2D that bound the domain or part two regions.

    `segments` holds pairs of numbers of `vertices`, and segments meet only at their ends.
    `drawn_by` is the shape on whose edge each lies. Some vertices may only end arcs.
    """

    vertices: Floats
    segments: Indices
    drawn_by: Indices


@dataclass(frozen=True, eq=False)
class Layout:
    """The facts that a mesh of `drawing` must agree with.

    `measures` is the visible area or volume of each shape. `levels` lists for each axis, in
    ascending order, the coordinates of the faces across it, and the drawing `is_rectilinear` if
    it has no other faces. `translations` carry each periodic side onto its opposite. In 2D, what
    bounds the domain or parts two regions is the `outline` and, if there are any, the `arcs`.
    """

    drawing: Drawing
    measures: Floats
    levels: tuple[Floats, ...]
    is_rectilinear: bool
    gap: Gap
    translations: Floats
    outline: Outline | None = None
    arcs: Arcs | None = None

    @property
    def measure(self) -> float:
        """The area or volume of the domain."""
        return float(self.measures[self.drawing.is_solid[:-1]].sum())
