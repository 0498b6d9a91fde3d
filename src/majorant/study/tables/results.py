"""What a table is made from."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Result:
    """The numbers of one cached file, by name."""

    path: str
    facts: dict[str, Any]
    failure: str | None
    threads: int

    def __getitem__(self, name: str) -> Any:
        return self.facts[name]


@dataclass(frozen=True)
class ResultRow:
    """A row of the plan, with its results by their role."""

    labels: dict[str, Any]
    results: dict[str, Result]

    def __getitem__(self, role: str) -> Result:
        return self.results[role]
