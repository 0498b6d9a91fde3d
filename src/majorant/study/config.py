"""The workflow's config. This model validates it, and gives workflow/schemas/config.schema.json."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from majorant.inputs.problem_file.fields import Count, Degree, Formula, Number, Positive
from majorant.inputs.problem_file.messages import explain
from majorant.inputs.problem_file.model import RefineSection
from majorant.support.errors import InputError

T = TypeVar("T")

# Names become file names, so they hold only letters, digits and a few marks.
NAME = r"\w[\w.+-]*"


def _distinct(items: list[T]) -> list[T]:
    if repeated := [item for item in items if items.count(item) > 1]:
        raise ValueError(f"{repeated[0]} is listed twice")
    return items


Distinct = Annotated[list[T], AfterValidator(_distinct)]
Some = Annotated[list[T], Field(min_length=1), AfterValidator(_distinct)]
Method = Literal["paper", "fast", "sharp", "enclosure"]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        """An empty value counts as left out, so a list can be emptied by commenting its lines."""
        if not isinstance(data, Mapping):
            return data
        for key in data:
            if key not in cls.model_fields:
                close = get_close_matches(str(key), cls.model_fields, n=1)
                keys = ", ".join(cls.model_fields)
                mend = f"did you mean {close[0]!r}?" if close else f"the keys here are {keys}"
                raise ValueError(f"unknown key {key!r}; {mend}")
        return {key: value for key, value in data.items() if value is not None}


class Source(_Section):
    """A problem file, with changes."""

    problem: str
    """The file: relative to the working directory, or one of those shipped with the workflow."""
    parameters: dict[str, Formula] = {}
    """New values for some of its parameters."""
    order: Degree | None = None
    """The degree of v (the paper's p1). Default: that of the file."""


class Rows(Source):
    """One row for each mesh and flux order."""

    meshes: Some[Count]
    """The divisions n of each side."""
    flux_orders: Some[Degree]
    """The Raviart–Thomas orders p2, counted from 1 as in the paper."""
    skip: list[tuple[Count, Degree]] = []
    """Pairs [n, p2] to leave out."""

    def flux_orders_on(self, n: int) -> list[int]:
        return [order for order in self.flux_orders if (n, order) not in self.skip]


class Reference(_Section):
    """The solution that stands in for an exact one."""

    n: Count
    """The divisions of each side."""
    order: Degree = 3
    """Its degree."""
    method: Method = "sharp"
    """The method that bounds its own error."""


class Table(Rows):
    """One of the paper's tables, with true constants and accurate quadrature."""

    as_printed: bool = False
    """Also recompute it by the recipe that gives the printed digits. Needs an exact solution."""
    reference: Reference | None = None
    """For a problem with no exact solution."""


class PrintedExample2(Rows):
    """The evidence that Example 2, as printed, has no bound."""

    reference_meshes: Distinct[Count] = []
    """The meshes on which the paper's P3 reference solution is computed."""


class HallSweep(Source):
    """Every method on a Galerkin and a perturbed solution, as the skew part grows."""

    ratios: Some[Number]
    """The values of the problem's parameter h."""
    perturbation: str
    """An expression; its interpolant, added to the Galerkin solution, makes the other v."""
    methods: Some[Method] = ["paper", "fast", "sharp", "enclosure"]
    """The methods."""


class Entry(Source):
    """A problem of the gallery, or one of your own."""

    name: str | None = Field(default=None, pattern=f"^{NAME}$", max_length=80)
    """The stem of its result files. Default: that of the problem file."""
    method: Method | None = None
    """Default: that of the file."""
    refine: RefineSection | None = None
    """Replaces keys of the file's `refine`."""
    sweep: dict[str, Some[Number]] = {}
    """Runs the problem for each combination of these values of `order` or of its parameters."""


class Benchmark(_Section):
    """Where the values for comparison come from. They never enter a bound."""

    known: Literal["closed form", "published", "computed"]
    """What the values under the problem file's `known` are; `computed` means without a bound."""
    credit: str
    """Whose values they are, as the report prints it."""
    published: dict[str, Formula] = {}
    """Published values by quantity, each `VALUE ± MARGIN`, to show beside computed ones."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.published and self.known != "computed":
            raise ValueError("`published` goes beside computed values, so needs `known: computed`")
        return self


class GalleryEntry(Entry):
    """A problem that is refined both adaptively and uniformly."""

    uniform_dofs: Count | None = None
    """Where uniform refinement stops. Default: at `refine.max_dofs`."""
    benchmark: Benchmark | None = None
    """Lists its quantities under the report's "Published benchmarks"."""


def _entry(value: Any) -> Any:
    return {"problem": value} if isinstance(value, str) else value


class Resources(_Section):
    """Adjustments to what each job asks for. They never rerun anything."""

    memory_factor: Positive = 1
    """Multiplies the estimated memory."""
    time_factor: Positive = 1
    """Multiplies the estimated run time."""
    seconds_per_thread: Positive = 60
    """A job gets one thread for each such stretch of its estimated run time."""
    max_threads: Count = 8
    """The most threads for one job."""


class StudyConfig(_Section):
    """A study that is left out is not run."""

    tables: dict[Count, Table] = {}
    """The paper's tables, by their number."""
    printed_example2: PrintedExample2 | None = None
    """Example 2 with the printed matrix."""
    bounds: Distinct[Method] = []
    """The methods to set beside the paper's on every mesh of `tables`."""
    hall_sweep: HallSweep | None = None
    """The study of a varying skew part."""
    gallery: list[
        Annotated[GalleryEntry, BeforeValidator(_entry, json_schema_input_type=str | GalleryEntry)]
    ] = []
    """Problem files, or entries that change them."""
    problems: list[
        Annotated[Entry, BeforeValidator(_entry, json_schema_input_type=str | Entry)]
    ] = []
    """Your own problem files, or entries that change them."""
    resources: Resources = Resources()
    """Memory, run time and threads."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.bounds and not self.tables:
            raise ValueError("`bounds` works on the meshes of `tables`, which is left out")
        return self


def read_config(config: Mapping[str, Any]) -> StudyConfig:
    try:
        return StudyConfig.model_validate(dict(config))
    except ValidationError as error:
        raise InputError(f"config: {explain(error)}") from None
