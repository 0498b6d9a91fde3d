"""The keys of the numbers to enclose, and of their published values."""

import re
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from majorant.core.expressions.tree import FIELDS, Expression, coordinate, fields_in, in_order
from majorant.inputs.formulas.parse import AXES, RESERVED, names_in, parse
from majorant.inputs.problem_file import fields
from majorant.inputs.problem_file.messages import located
from majorant.inputs.problem_file.section import Section, optional
from majorant.inputs.problem_file.unknown import refuse_unknown
from majorant.support.errors import InputError

# The name of the one that the key `quantity` asks for.
UNNAMED = "quantity"
MAX_QUANTITIES = 200


class QuantitySection(Section):
    """One number to enclose."""

    current: fields.Names | None = optional(
        "∫ A∇u·n over this boundary part or these parts, with n outward."
    )
    mean: fields.Names | None = optional(
        "The mean of u over these regions, or over these boundary parts; `all` is the domain."
    )
    point: Annotated[list[fields.Formula], Field(min_length=2)] | None = optional(
        "The value of u at `[x, y]` or `[x, y, z]`."
    )
    energy: fields.Names | None = optional(
        "The square of the energy norm of u in these regions; `all` is the domain."
    )
    formula: fields.Formula | None = optional("An expression in other quantities and parameters.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._one_of("current", "mean", "point", "energy", "formula")
        return self


class KnownSection(Section):
    """Published values, each a number or `VALUE ± MARGIN`. They never enter the bounds.

    Any name from `quantities` is a key here too.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, fields.Formula] = Field(init=False)

    energy: fields.Formula | None = optional("The energy norm of u (not its square).")
    quantity: fields.Formula | None = optional("The value of `quantity`.")


def key_of(name: str) -> str:
    """Return the place of a quantity in the problem file, for messages."""
    return name if name == UNNAMED else f"quantities.{name}"


def parse_number(
    text: str | float, parameters: Mapping[str, Expression], dimension: int = 3
) -> Expression:
    """Parse an expression that must have the same value everywhere."""
    value = parse(text, parameters, dimension)
    if not value.is_constant:
        variables = "a field" if fields_in([value]) else "x, y or z"
        raise InputError(f"it is one number, so it must not depend on {variables}")
    return value


def parse_known(text: str | float, parameters: Mapping[str, Expression]) -> tuple[float, float]:
    """Return the value and the margin of `VALUE ± MARGIN`. A plain value has the margin 0."""
    parts = re.split(r"±|\+/-", text, maxsplit=1) if isinstance(text, str) else [text]
    value, margin, *_ = (parse_number(part, parameters).value for part in [*parts, 0])
    if margin < 0:
        raise InputError("the margin after ± must not be negative")
    return value, margin


def in_working_order(asked: Mapping[str, QuantitySection]) -> dict[str, QuantitySection]:
    """Return the quantities in the user's order, but each formula after those that it uses."""
    if len(asked) > MAX_QUANTITIES:
        raise InputError(f"quantities: there are {len(asked)}; the limit is {MAX_QUANTITIES}")
    for name in asked:
        if not (name.strip() and name.isprintable() and len(name) <= 80):
            raise InputError(f"quantities: a name is 1 to 80 visible characters, not {name!r:.40}")
    uses = {name: _names_used(each) & asked.keys() for name, each in asked.items()}
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        raise InputError(f"quantities: defined in a circle: {' → '.join(error.args[1])}") from None
    ordered: dict[str, QuantitySection] = {}
    while len(ordered) < len(asked):
        name = next(n for n in asked if n not in ordered and uses[n] <= ordered.keys())
        ordered[name] = asked[name]
    return ordered


def _names_used(section: QuantitySection) -> set[str]:
    return names_in(section.formula) if isinstance(section.formula, str) else set()


def parse_formula(
    name: str, ordered: Mapping[str, QuantitySection], parameters: Mapping[str, Expression]
) -> Expression:
    """Parse the formula of the quantity `name`, with coordinate i for quantity i of `ordered`."""
    text = ordered[name].formula
    assert text is not None
    with located(f"{key_of(name)}.formula"):
        refuse_unknown("formula", text, {*ordered, *parameters})
        for used in sorted(_names_used(ordered[name])):
            if used in ordered and (used in parameters or used in RESERVED):
                other = "a parameter" if used in parameters else "built in"
                raise InputError(f"{used!r} is a quantity, and also {other}; rename the quantity")
            parts = in_order([parameters[used]]) if used in parameters else []
            if used in AXES or any(part.operation in ("coordinate", *FIELDS) for part in parts):
                raise InputError(f"it is one number, but {used!r} varies over the domain")
        variables = {other: coordinate(i) for i, other in enumerate(ordered)}
        return parse(text, {**variables, **parameters})
