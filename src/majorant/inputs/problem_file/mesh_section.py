"""The keys under `mesh`. Their descriptions here are the ones in the schema and the manual."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from majorant.inputs.problem_file import fields
from majorant.inputs.problem_file.section import DEFAULT, Section, optional

MAX_SHAPES, MAX_SIDES = 2000, 4096


def is_cad(path: Path) -> bool:
    """Tell whether the file's ending is that of a shape which is yet to be meshed."""
    return path.suffix.lower() in (".step", ".stp", ".brep")


def _as_list(point: Any) -> Any:
    if isinstance(point, str | int | float):
        raise ValueError("a point is a list of its own, as in [[0, 0], [2, 1]] for two points")
    return point


def _in_plane(point: list[str | float]) -> list[str | float]:
    if len(point) != 2:
        raise ValueError(
            f"expected [x, y], not {len(point)} entries: polygons and discs are 2D; "
            + fields.COMMA_ADVICE
        )
    return point


def _two_corners(corners: list[list[str | float]]) -> list[list[str | float]]:
    if (lengths := [len(corner) for corner in corners]) not in ([2, 2], [3, 3]):
        raise ValueError(
            "a box is two opposite corners, as in [[0, 0], [2, 1]] or [[0, 0, 0], [2, 1, 1]], but "
            f"these have {lengths} entries; {fields.COMMA_ADVICE}"
        )
    return corners


Point = Annotated[list[fields.Formula], BeforeValidator(_as_list)]
PlanePoint = Annotated[Point, AfterValidator(_in_plane)]


class DiscSection(Section):
    """A disc. Its cells follow the circle exactly."""

    centre: PlanePoint = Field(description="`[x, y]`.")
    radius: fields.Formula = Field(description="A positive length.")
    sides: fields.Count | None = optional(
        "Draw the regular polygon with this many corners on the circle instead."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sides is not None and not 3 <= self.sides <= MAX_SIDES:
            raise ValueError(f"`sides` must be from 3 to {MAX_SIDES}, not {self.sides}")
        return self


class ShapeSection(Section):
    """One shape of a geometry. Its coordinates and radius may be formulas of `parameters`."""

    name: fields.Name | None = optional(
        "Its region, or for a hole the boundary part against it. Shapes may share a name. "
        "Default: the region `domain`, or no part."
    )
    box: Annotated[list[Point], AfterValidator(_two_corners)] | None = optional(
        "Two opposite corners, `[x, y]` or `[x, y, z]`."
    )
    polygon: Annotated[list[PlanePoint], Field(min_length=3)] | None = optional(
        "The corners `[x, y]`, in order."
    )
    disc: DiscSection | None = optional("A centre and a radius.")
    hole: bool = Field(default=False, description="Cut the shape out. Default: false.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._one_of("box", "polygon", "disc")
        if self.name == DEFAULT:
            raise ValueError("the name `default` means all the rest; choose another")
        if self.name is not None and not self.name.strip():
            raise ValueError("the name is empty; give one, or leave the key out")
        return self


class MeshSection(Section):
    """A mesh file, a built-in shape, or a drawn geometry."""

    file: fields.File | None = optional(
        "A mesh file, or a STEP or BREP file, relative to the problem file."
    )
    shape: Literal["square", "cube", "lshape", "fichera", "polygon"] | None = optional(
        "A built-in shape."
    )
    geometry: Annotated[list[ShapeSection], Field(min_length=1, max_length=MAX_SHAPES)] | None = (
        optional("Boxes, polygons and discs, each of which covers those before it.")
    )
    n: fields.Count | None = optional("A structured mesh with this many divisions per unit length.")
    maxh: fields.Positive | None = optional("An unstructured mesh with cells of about this size.")
    vertices: fields.Loop | None = optional("The corners `[x, y]` of a polygon, in order.")
    holes: list[fields.Loop] | None = optional("The corners of each hole in the polygon.")
    facets: fields.File | None = optional("With `file`: a second one that tags the boundary.")
    curved: bool | None = optional("With `file`: keep its curved cells. Default: false.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._one_of("file", "shape", "geometry")
        if self.geometry is not None:
            idle = self._given("n", "vertices", "holes")
        elif self.shape is None:
            idle = self._given("n", "vertices", "holes")
            idle += self._given("facets" if self.file and is_cad(self.file) else "maxh")
        else:
            idle = self._given("n") if self.shape == "polygon" else self._given("vertices", "holes")
        if self.file is None:
            idle += self._given("facets", "curved")
        if idle:
            kind = self.shape or ("geometry" if self.geometry else "file")
            raise ValueError(f"`{idle[0]}` does not apply to a {kind}; remove it")
        if self.curved is False and self.file and is_cad(self.file):
            raise ValueError("a CAD file always gets curved cells; remove `curved`")
        if self.shape == "polygon" and self.vertices is None:
            raise ValueError("a polygon needs `vertices`")
        if self.shape not in (None, "polygon"):
            self._one_of("n", "maxh")
        return self
