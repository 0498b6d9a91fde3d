"""The keys of a problem. Their descriptions here are the ones in the schema and the manual."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_serializer, model_validator

from majorant.inputs.formulas.parameters import parse_parameters
from majorant.inputs.formulas.parse import parse
from majorant.inputs.problem_file import fields
from majorant.inputs.problem_file.mesh_section import MeshSection
from majorant.inputs.problem_file.messages import explain
from majorant.inputs.problem_file.section import Section, optional
from majorant.support.errors import InputError

DEFAULT = "default"
EXACT = "exact"
WHOLE_DOMAIN = "all"


class Condition(Section):
    """The condition on one part of the boundary."""

    dirichlet: fields.Formula | None = optional(
        "The value of u; the word `exact` takes it from the exact solution."
    )
    neumann: fields.Formula | None = optional(
        "The value of A∇u·n, with n the outward normal; the word `exact` derives it."
    )
    where: str | None = optional(
        "A condition on facet midpoints that picks the part, instead of a name in the mesh."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._one_of("dirichlet", "neumann")
        return self

    @property
    def kind(self) -> str:
        return "neumann" if self.dirichlet is None else "dirichlet"

    @property
    def data(self) -> str | float:
        return getattr(self, self.kind)

    @property
    def uses_exact(self) -> bool:
        return str(self.data).strip() == EXACT


class SolutionSection(Section):
    """A solution made by another code."""

    file: fields.File = Field(description="A VTU, XDMF or Gmsh file, relative to the problem file.")
    field: fields.Name | None = optional("The nodal field; needed if the file has several.")


class QuantitySection(Section):
    """One number to enclose."""

    current: fields.Name | None = optional("∫ A∇u·n over this Dirichlet part, with n outward.")
    mean: fields.Name | None = optional("The mean of u over this region; `all` is the domain.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._one_of("current", "mean")
        return self


class KnownSection(Section):
    """Published values. They are compared with the bounds, and never enter them."""

    energy: fields.Formula | None = optional("The norm ‖∇u‖_S (not its square).")
    quantity: fields.Formula | None = optional("The value of `quantity`.")


class RefineSection(Section):
    """Defaults for the flags of the same names."""

    tol: fields.Positive | None = optional(
        "Refine until the upper bound (with a quantity: its half-width) is at most this."
    )
    rtol: fields.Positive | None = optional(
        "The same, relative to the size of the solution or of the quantity."
    )
    max_dofs: fields.Count | None = optional("Stop refining at this many unknowns.")
    max_seconds: fields.Positive | None = optional("Stop refining after this time.")


class Problem(Section):
    """The problem −div A∇u = f with its boundary conditions, and what to compute for it."""

    title: str | None = optional("A heading for reports. Default: the name of the file.")
    description: str | None = optional("Plain text shown in reports.")
    mesh: MeshSection | None = optional("The mesh. It may be left out if a solution brings one.")
    parameters: dict[str, fields.Formula] = Field(
        default={}, description="Named numbers or expressions, which may use each other."
    )
    coefficient: fields.Coefficient = Field(
        default=1.0,
        description="A: a scalar, a matrix as a list of rows, or one of those per region. "
        "Default: 1.",
    )
    source: fields.RegionalFormula | None = optional(
        "f: an expression, or one per region. Default: derived from `exact`, or else 0."
    )
    boundary: Annotated[dict[str, Condition], Field(min_length=1), fields.ByName] | None = optional(
        "A condition for each part, by name or tag; `default` is all the rest. "
        "Default: u = `exact` all round, or else u = 0."
    )
    exact: fields.RegionalFormula | None = optional(
        "The exact solution, or one per region. The true error is then reported too."
    )
    order: fields.Degree = Field(default=1, description="The degree of v, 1 to 5. Default: 1.")
    method: Literal["paper", "fast", "sharp", "enclosure"] = Field(
        default="enclosure", description="How the bounds are computed. Default: `enclosure`."
    )
    solution: SolutionSection | None = optional("Certify this v instead of solving.")
    quantity: QuantitySection | None = optional("Also enclose a current or a mean value.")
    known: KnownSection | None = optional("Published values, for comparison only.")
    refine: RefineSection | None = optional("Refine the mesh until a tolerance is met.")

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(explain(error)) from None

    def _formulas(self) -> Iterator[tuple[str, Any]]:
        for key in ("coefficient", "source", "exact"):
            value = getattr(self, key)
            if isinstance(value, dict):
                yield from ((f"{key}.{name}", entry) for name, entry in value.items())
            elif value is not None:
                yield key, value
        for name, condition in (self.boundary or {}).items():
            if not condition.uses_exact:
                yield f"boundary.{name}.{condition.kind}", condition.data
            if condition.where is not None:
                yield f"boundary.{name}.where", condition.where

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """Everything that can be refused before a mesh is made."""
        parameters = parse_parameters(self.parameters)
        for key, value in self._formulas():
            try:
                for row in value if isinstance(value, list) else [[value]]:
                    for entry in row:
                        parse(entry, parameters)
            except InputError as error:
                raise ValueError(f"{key}: {error}") from None
        for name, condition in (self.boundary or {}).items():
            if condition.uses_exact and self.exact is None:
                raise ValueError(f"boundary.{name}.{condition.kind}: the problem gives no `exact`")
            if name == DEFAULT and condition.where is not None:
                raise ValueError("boundary.default: it is all the rest, so it takes no `where`")
        if "quantity" in self.known_values() and self.quantity is None:
            raise ValueError("known.quantity: the problem asks for no `quantity`")
        return self

    def known_values(self) -> dict[str, float]:
        """The entries of `known`, as numbers."""
        values = {}
        for key, text in self.known or ():
            if text is not None:
                try:
                    value = parse(text, parse_parameters(self.parameters))
                except InputError as error:
                    raise InputError(f"known.{key}: {error}") from None
                if not value.is_constant:
                    raise InputError(f"known.{key}: it must not depend on x, y or z")
                values[key] = value.value
        return values

    @model_serializer(mode="wrap")
    def _as_stated(self, dump: Any) -> Any:
        """Leave out a given solution's default `order`, since stating it confirms the degree."""
        keys = dump(self)
        if self.solution is not None and "order" not in self.model_fields_set:
            keys.pop("order", None)
        return keys
