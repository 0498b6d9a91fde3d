"""The keys of an entry of `boundary`."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from majorant.inputs.problem_file import fields
from majorant.inputs.problem_file.section import DEFAULT, EXACT, Section, optional
from majorant.inputs.problem_file.unknown import ROBIN

# A partner is the second side of a periodic pair.
Kind = Literal["dirichlet", "robin", "neumann", "floating", "periodic", "partner"]


class RobinSection(Section):
    """Exchange with the surroundings: A∇u·n = transfer·(ambient − u), plus `neumann` if given."""

    transfer: fields.Formula = Field(description="α ≥ 0; for a surface resistance R it is 1/R.")
    ambient: fields.Formula = Field(
        default=0.0, description="The value outside; the word `exact` derives it. Default: 0."
    )


class Condition(Section):
    """The condition on one part of the boundary."""

    mends: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("transfer", "ambient", "convection", "convective", "h"), f"write {ROBIN}"),
        "radiation": f"radiation is not linear in u; linearise it as {ROBIN}",
        "current": "for a contact with a given total current, write `floating: CURRENT`",
    }

    dirichlet: fields.Formula | None = optional(
        "The value of u; the word `exact` takes it from the exact solution."
    )
    neumann: fields.Formula | None = optional(
        "The value of A∇u·n, with n the outward normal; the word `exact` derives it."
    )
    robin: RobinSection | None = optional("Exchange with the surroundings.")
    floating: fields.Formula | None = optional(
        "u is one unknown constant on the part, and ∫ A∇u·n over it is this number."
    )
    periodic: fields.Name | None = optional(
        "The part on which u repeats, a shifted copy of this one. The entry covers both."
    )
    rise: fields.Formula | None = optional(
        "With `periodic`: u on the other part is u on this one plus this number. Default: 0."
    )
    where: str | None = optional(
        "A condition on facet midpoints that picks the part, instead of a name in the mesh."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rise is not None and self.periodic is None:
            raise ValueError("`rise` belongs beside `periodic`, in the entry of the first part")
        if self.kind != "partner" or self.where is None:
            natural = "neumann" if self.robin is None else "robin"
            if len(self._given("dirichlet", natural, "floating", "periodic")) != 1:
                raise ValueError(
                    "give exactly one of `dirichlet`, `neumann`, `robin`, `floating` and "
                    "`periodic`; only `robin` and `neumann` go together"
                )
        return self

    @property
    def kind(self) -> Kind:
        kinds: tuple[Kind, ...] = ("dirichlet", "robin", "neumann", "floating", "periodic")
        return next((kind for kind in kinds if getattr(self, kind) is not None), "partner")

    @property
    def formulas(self) -> dict[str, str | float]:
        """The expressions that the entry gives for its data, by their keys."""
        found = {}
        if self.robin is not None:
            found = {"robin.transfer": self.robin.transfer, "robin.ambient": self.robin.ambient}
        given = self._given("dirichlet", "neumann", "floating", "rise")
        return found | {key: getattr(self, key) for key in given}

    @property
    def exact_keys(self) -> list[str]:
        """The keys whose value is the word `exact`."""
        return [key for key, text in self.formulas.items() if str(text).strip() == EXACT]


def check_entries(conditions: Mapping[str, Condition], has_exact: bool) -> None:
    """Raise `ValueError` if the entries of `boundary` do not fit each other or the problem."""
    partners = [each.periodic for each in conditions.values() if each.periodic is not None]
    for name, condition in conditions.items():
        for key in condition.exact_keys:
            if key not in ("dirichlet", "neumann", "robin.ambient"):
                raise ValueError(f"boundary.{name}.{key}: `exact` cannot derive this; write it out")
            if not has_exact:
                raise ValueError(f"boundary.{name}.{key}: the problem gives no `exact`")
        if name == DEFAULT and condition.where is not None:
            raise ValueError("boundary.default: it is all the rest, so it takes no `where`")
        if condition.kind == "partner" and name not in partners:
            raise ValueError(
                f"boundary.{name}: it has no condition; give one, or name it in another part's "
                "`periodic`"
            )
        if (other := condition.periodic) is None:
            continue
        place = f"boundary.{name}.periodic"
        if other in (name, DEFAULT) or partners.count(other) > 1:
            raise ValueError(f"{place}: name the opposite side, a part that no other entry names")
        if other in conditions and conditions[other].kind != "partner":
            raise ValueError(
                f"{place}: it covers {other!r} too, which has a condition of its own; "
                "remove that entry, or leave only its `where`"
            )
