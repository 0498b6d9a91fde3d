"""What the jobs are told, in types that JSON can hold."""

from typing import Any, TypedDict

# What a row of a table is about, and the numbers that a job found, each by name.
Labels = dict[str, Any]
Facts = dict[str, Any]


class Limits(TypedDict, total=False):
    """A refinement stops at the first of these that it meets."""

    tol: float
    rtol: float
    max_dofs: int
    max_seconds: float


class Settings(TypedDict, total=False):
    """These are the options of a job. Each rule takes only some of them."""

    # The keys of a problem file.
    problem: dict[str, Any]
    method: str
    flux_order: int
    # A formula whose interpolant is added to v.
    perturbation: str | None
    # What the error is measured against: "exact" or "reference".
    against: str
    limits: Limits
    uniform: bool
    # Whether to give the result to the exact checker, if that is quick.
    prove: bool


class Recipe(TypedDict):
    """A recipe holds all that decides a result, and `key` is the rule with a digest of the rest."""

    rule: str
    settings: Settings
    # The digests of the user's mesh and solution files.
    files: list[str]
    # The key of each result that the job reads, by its role.
    needs: dict[str, str]
    # The digest of the job's source, and the version of each numerical library.
    code: dict[str, str]
    may_fail: bool
    key: str


class Aggregation(TypedDict):
    """This is the parameter of the rule that makes a study's tables."""

    module: str
    # As JSON, the labels of each row and the path of each of its results.
    rows: str
    # The key that each result file must carry.
    keys: dict[str, str]
    # Digests, so that a change to the printed values or to the code remakes the tables.
    printed_values: str
    code: list[str]


class Plotting(TypedDict):
    """This is the parameter of the rule that draws a study's figures."""

    study: str
    module: str
    # The labels of each row, and the key of each of its results by its role.
    rows: list[tuple[Labels, dict[str, str]]]
    # The key of each result among the rule's inputs, in their order.
    keys: list[str]
    # The rules that each rule waits for, if the study draws them.
    rules: dict[str, list[str]]
    code: str


class Page(TypedDict):
    """This is the parameter of the rule that builds the report."""

    # The names of each study's figures.
    figures: dict[str, list[str]]
    # As JSON, what the tables do not say about their problems.
    setting: str
    code: str
