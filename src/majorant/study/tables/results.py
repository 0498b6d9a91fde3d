"""What a table is made from."""

from dataclasses import dataclass
from typing import Any

from majorant.study.recipe import Facts, Labels


@dataclass(frozen=True)
class Result:
    """A result gives the numbers of one cached file by their names."""

    path: str
    facts: Facts
    failure: str | None
    threads: int

    def __getitem__(self, name: str) -> Any:
        return self.facts[name]


@dataclass(frozen=True)
class ResultRow:
    """This is a row of the plan, which gives its results by their roles."""

    labels: Labels
    results: dict[str, Result]

    def __getitem__(self, role: str) -> Result:
        return self.results[role]
