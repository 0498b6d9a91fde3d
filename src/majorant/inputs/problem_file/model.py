"""The keys of a problem. Their descriptions here are the ones in the schema and the manual."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, ValidationError, model_serializer, model_validator

from majorant.core.expressions.tree import Expression, field, fields_in
from majorant.inputs.formulas.parameters import parse_parameters
from majorant.inputs.formulas.parse import parse
from majorant.inputs.problem_file import fields
from majorant.inputs.problem_file.arrays import FieldSources
from majorant.inputs.problem_file.conditions import Condition, check_entries
from majorant.inputs.problem_file.mesh_section import MeshSection
from majorant.inputs.problem_file.messages import explain, located
from majorant.inputs.problem_file.quantities import (
    UNNAMED,
    KnownSection,
    QuantitySection,
    in_working_order,
    key_of,
    parse_formula,
    parse_known,
    parse_number,
)
from majorant.inputs.problem_file.section import Section, optional
from majorant.inputs.problem_file.unknown import NO_CONVECTION, refuse_unknown
from majorant.support.errors import InputError

NEEDS_TOLERANCE = "order: `auto` picks the degree for a tolerance; give tol or rtol, or a degree"


class SolutionSection(Section):
    """A solution made by another code."""

    file: fields.File = Field(
        description="A file with the solution and its cells, relative to the problem file."
    )
    field: fields.Name | None = optional("The nodal field; needed if the file has several.")


class RefineSection(Section):
    """Defaults for the flags of the same names."""

    tol: fields.Positive | None = optional(
        "Refine until the upper bound (with quantities: each half-width) is at most this."
    )
    rtol: fields.Positive | None = optional(
        "The same, relative to the size of the solution or of each quantity."
    )
    max_dofs: fields.Count | None = optional("Stop refining at this many unknowns.")
    max_seconds: fields.Positive | None = optional("Stop refining after this time.")


class Problem(Section):
    """The problem −div A∇u + cu = f with its boundary conditions, and what to compute for it.

    It takes the keys of a problem file, with mappings for the sections, and raises `InputError`
    for whatever can be refused without a mesh.

    >>> wall = Problem(
    ...     mesh={"shape": "square", "n": 4},
    ...     boundary={
    ...         "left": {"dirichlet": 20},
    ...         "right": {"robin": {"transfer": 25, "ambient": 0}},
    ...         "default": {"neumann": 0},
    ...     },
    ...     quantities={"loss": {"current": "left"}},
    ... )
    >>> wall.boundary["right"].robin.transfer
    25.0
    """

    mends: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("convection", "advection", "velocity", "drift", "wind"),
        f"{NO_CONVECTION}; for heat that a surface gives to the air, use `robin` in `boundary`",
    )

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
    reaction: fields.RegionalFormula | None = optional(
        "c ≥ 0: an expression, or one per region. Default: 0."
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
    order: fields.Order = Field(
        default=1, description="The degree of v, 1 to 5, or `auto` with a tolerance. Default: 1."
    )
    method: Literal["paper", "fast", "sharp", "enclosure"] = Field(
        default="enclosure", description="How the bounds are computed. Default: `enclosure`."
    )
    solution: SolutionSection | None = optional("Certify this v instead of solving.")
    quantities: Annotated[dict[str, QuantitySection], fields.ByName] | None = optional(
        "Numbers to enclose, by name."
    )
    quantity: QuantitySection | None = optional(
        "Short for one entry of `quantities` with the name `quantity`."
    )
    known: KnownSection | None = optional("Published values, for comparison only.")
    refine: RefineSection | None = optional("Refine the mesh until a tolerance is met.")
    # Last, since from here on the name hides the module.
    fields: FieldSources | None = optional(
        "Names for expressions, each of a cell or nodal array in the mesh's or the solution's file."
    )

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(explain(error)) from None

    def _formulas(self) -> Iterator[tuple[str, str, Any]]:
        """Yield the place, the kind and the value of all the data that may vary in space."""
        for key in ("coefficient", "reaction", "source", "exact"):
            value = getattr(self, key)
            if isinstance(value, dict):
                yield from ((f"{key}.{name}", key, entry) for name, entry in value.items())
            elif value is not None:
                yield key, key, value
        for name, condition in (self.boundary or {}).items():
            for key, text in condition.formulas.items():
                if key not in condition.exact_keys:
                    yield f"boundary.{name}.{key}", key.split(".")[0], text
            if condition.where is not None:
                yield f"boundary.{name}.where", "where", condition.where

    def names(
        self, dimension: int = 3, leaves: Mapping[str, Expression] | None = None
    ) -> dict[str, Expression]:
        """Return the parameters and the fields as expressions.

        A field that is not in `leaves` is a stand-in, which belongs to no mesh.
        """
        stand_ins = {name: field(i, False) for i, name in enumerate(self.fields or ())}
        return parse_parameters(self.parameters, dimension, {**stand_ins, **(leaves or {})})

    def fields_used(self) -> list[str]:
        """Parse all the data, or refuse them, and return the fields that they use, in order."""
        parameters, used = self.names(), set[Expression]()
        for place, kind, value in self._formulas():
            read = parse_number if kind in ("floating", "rise") else parse
            with located(place):
                for row in value if isinstance(value, list) else [[value]]:
                    for entry in row:
                        refuse_unknown(kind, entry, parameters)
                        found = fields_in([read(entry, parameters)])
                        if found and kind == "where":
                            raise InputError("it cannot use a field; tag the facets in the mesh")
                        used.update(found)
        return [name for name in self.fields or () if parameters[name] in used]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """Refuse all that can be refused before a mesh is made."""
        defined = {*self.parameters, *(self.fields or ())}
        for name, text in self.parameters.items():
            with located(f"parameters.{name}"):
                refuse_unknown("parameters", text, defined)
        parameters = self.names()
        self.fields_used()
        check_entries(self.boundary or {}, self.exact is not None)
        asked = self.all_quantities()
        for name, section in asked.items():
            if section.formula is not None:
                parse_formula(name, asked, parameters)
            with located(f"{key_of(name)}.point"):
                for text in section.point or ():
                    parse_number(text, parameters)
        for name in self.known_values():
            if name == "energy" and name in asked:
                raise ValueError(
                    "known.energy: this key is the energy norm of u, but a quantity has the same "
                    "name; rename the quantity"
                )
            if name != "energy" and name not in asked:
                listed = f"; it asks for {', '.join(asked)}" if asked else ""
                raise ValueError(f"known.{name}: the problem asks for no `{name}`{listed}")
        return self

    @property
    def degree(self) -> int:
        """The `order` as a number. `auto` starts from 1."""
        return 1 if self.order == "auto" else self.order

    def all_quantities(self) -> dict[str, QuantitySection]:
        """Return `quantity` and `quantities` by name, each formula after those that it uses."""
        named = self.quantities or {}
        if self.quantity is not None and UNNAMED in named:
            raise InputError("quantities.quantity: the key `quantity` has that name; rename this")
        return in_working_order(({UNNAMED: self.quantity} if self.quantity else {}) | named)

    def known_values(self) -> dict[str, float]:
        """Return the entries of `known` as numbers, without their margins."""
        return {name: value for name, (value, _) in self.known_with_margins().items()}

    def known_with_margins(self) -> dict[str, tuple[float, float]]:
        """Return each entry of `known` as its value and its margin, which is 0 if none is given."""
        parameters, values = self.names(), {}
        for name, text in self.known or ():
            if text is not None:
                with located(f"known.{name}"):
                    values[name] = parse_known(text, parameters)
        return values

    @model_serializer(mode="wrap")
    def _as_stated(self, dump: Any) -> Any:
        """Leave out a given solution's default `order`, since stating it confirms the degree."""
        keys = dump(self)
        if self.solution is not None and "order" not in self.model_fields_set:
            keys.pop("order", None)
        return keys
